CREATE TABLE "batches" (
	"id" uuid PRIMARY KEY NOT NULL,
	"subscription_id" uuid NOT NULL,
	"started" boolean DEFAULT false NOT NULL,
	"attempt_count" integer DEFAULT 0 NOT NULL,
	"last_attempt" jsonb,
	"ending" jsonb,
	"call_id" uuid,
	"call_lease_date" timestamp (3) with time zone,
	"offer_date" timestamp (3) with time zone,
	"next_attempt_date" timestamp (3) with time zone,
	"deadline_date" timestamp (3) with time zone,
	"deadline_reason" text
);
--> statement-breakpoint
CREATE TABLE "catch_ups" (
	"subscription_id" uuid PRIMARY KEY NOT NULL,
	"total" integer DEFAULT 0 NOT NULL
);
--> statement-breakpoint
ALTER TABLE "bookmarks" DROP CONSTRAINT "bookmarks_pkey";--> statement-breakpoint
ALTER TABLE "bookmarks" ADD COLUMN "prefix" text DEFAULT '' NOT NULL;--> statement-breakpoint
ALTER TABLE "bookmarks" ADD CONSTRAINT "bookmarks_key" PRIMARY KEY("subscription_id","prefix");--> statement-breakpoint
ALTER TABLE "catalog_entries" ADD COLUMN "stream_id" uuid;--> statement-breakpoint
ALTER TABLE "catalog_entries" ADD COLUMN "stream_code" text;--> statement-breakpoint
ALTER TABLE "catalog_entries" ADD COLUMN "start_positions" jsonb;--> statement-breakpoint
ALTER TABLE "deliveries" ADD COLUMN "is_past" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "deliveries" ADD COLUMN "batch_id" uuid;--> statement-breakpoint
ALTER TABLE "events" ADD COLUMN "stream_id" uuid;--> statement-breakpoint
CREATE INDEX "batches_on_offer" ON "batches" USING btree ("subscription_id","id") WHERE offer_date is not null;--> statement-breakpoint
CREATE INDEX "deliveries_by_batch" ON "deliveries" USING btree ("batch_id") WHERE batch_id is not null;--> statement-breakpoint
CREATE INDEX "deliveries_of_past" ON "deliveries" USING btree ("subscription_id") WHERE is_past and end_date is null;--> statement-breakpoint
CREATE INDEX "events_by_stream" ON "events" USING btree ("stream_id","position") WHERE stream_id is not null;