CREATE TABLE "portal_links" (
	"hash" text PRIMARY KEY NOT NULL,
	"customer_id" uuid NOT NULL,
	"read_only" boolean NOT NULL,
	"expiration_date" timestamp (3) with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "outcomes" (
	"subscription_id" uuid PRIMARY KEY NOT NULL,
	"last_success_date" timestamp (3) with time zone,
	"failing_since_date" timestamp (3) with time zone,
	"may_tell" boolean DEFAULT false NOT NULL,
	"last_failure_date" timestamp (3) with time zone,
	"last_event_id" uuid,
	"last_error" text,
	"last_http_status" integer,
	"told_since_date" timestamp (3) with time zone,
	"resume_date" timestamp (3) with time zone
);
--> statement-breakpoint
ALTER TABLE "spaces" ADD COLUMN "max_subscriptions_per_customer" integer DEFAULT 20 NOT NULL;--> statement-breakpoint
ALTER TABLE "catalog_entries" ADD COLUMN "customer_id" uuid;--> statement-breakpoint
ALTER TABLE "deliveries" ADD COLUMN "customer_code" text;--> statement-breakpoint
ALTER TABLE "events" ADD COLUMN "customer_code" text;--> statement-breakpoint
CREATE INDEX "portal_links_by_customer" ON "portal_links" USING btree ("customer_id");--> statement-breakpoint
CREATE INDEX "portal_links_by_date" ON "portal_links" USING btree ("expiration_date");--> statement-breakpoint
CREATE INDEX "outcomes_to_watch" ON "outcomes" USING btree ("subscription_id") WHERE failing_since_date is not null or told_since_date is not null;--> statement-breakpoint
CREATE INDEX "catalog_by_customer" ON "catalog_entries" USING btree ("customer_id") WHERE customer_id is not null and state <> 'deleted';--> statement-breakpoint
CREATE INDEX "deliveries_by_customer" ON "deliveries" USING btree ("tenant","namespace","customer_code","creation_date","event_id") WHERE customer_code is not null and creation_date > '-infinity';--> statement-breakpoint
CREATE INDEX "events_by_customer" ON "events" USING btree ("tenant","namespace","customer_code","creation_date","id") WHERE customer_code is not null and creation_date > '-infinity';