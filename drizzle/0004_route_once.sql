CREATE TABLE "bookmarks" (
	"subscription_id" uuid PRIMARY KEY NOT NULL,
	"paused_position" text COLLATE "C",
	"rematch_position" text COLLATE "C",
	"rematch_end" text COLLATE "C",
	"change_count" integer DEFAULT 0 NOT NULL
);
--> statement-breakpoint
CREATE TABLE "consumers" (
	"id" uuid PRIMARY KEY NOT NULL,
	"lease_date" timestamp (3) with time zone NOT NULL,
	"leaving" boolean DEFAULT false NOT NULL,
	"wakeup_count" bigint DEFAULT 0 NOT NULL
);
--> statement-breakpoint
CREATE TABLE "slots" (
	"number" integer PRIMARY KEY NOT NULL,
	"instance_id" uuid NOT NULL
);
--> statement-breakpoint
CREATE TABLE "takeover" (
	"format" integer PRIMARY KEY NOT NULL,
	"date" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "topics" (
	"event_type_id" uuid PRIMARY KEY NOT NULL,
	"position" text COLLATE "C",
	"last_publish_date" timestamp (3) with time zone,
	"purged_date" timestamp (3) with time zone,
	"catalog_revision" bigint DEFAULT 0 NOT NULL,
	"router_id" uuid,
	"takeover_date" timestamp (3) with time zone
);
--> statement-breakpoint
CREATE TABLE "unreadable_messages" (
	"event_type_id" uuid NOT NULL,
	"position" text COLLATE "C" NOT NULL,
	"message_id" text NOT NULL,
	"data" "bytea" NOT NULL,
	"subscription_ids" uuid[] NOT NULL,
	CONSTRAINT "unreadable_messages_key" PRIMARY KEY("event_type_id","position")
);
--> statement-breakpoint
ALTER TABLE "catalog_entries" ADD COLUMN "start_position" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "catalog_entries" ADD COLUMN "has_former_cursor" boolean DEFAULT true NOT NULL;--> statement-breakpoint
ALTER TABLE "deliveries" ADD COLUMN "call_id" uuid;--> statement-breakpoint
ALTER TABLE "deliveries" ADD COLUMN "position" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "deliveries" ADD COLUMN "is_undecided" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "deliveries" ADD COLUMN "cancelled_by" jsonb;--> statement-breakpoint
ALTER TABLE "events" ADD COLUMN "position" text COLLATE "C";--> statement-breakpoint
ALTER TABLE "slots" ADD CONSTRAINT "slots_instance_id_consumers_id_fk" FOREIGN KEY ("instance_id") REFERENCES "public"."consumers"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "catalog_unfinished" ON "catalog_entries" USING btree ("id") WHERE state in ('creating', 'deleting') or fields ? 'isReplicationUnsettled';--> statement-breakpoint
CREATE INDEX "deliveries_in_queue" ON "deliveries" USING btree ("subscription_id","position") WHERE position is not null and state in ('pending', 'retrying');--> statement-breakpoint
CREATE INDEX "deliveries_reopened" ON "deliveries" USING btree ("subscription_id") WHERE position is null and round > 0 and state in ('pending', 'retrying');--> statement-breakpoint
CREATE INDEX "events_by_position" ON "events" USING btree ("event_type_id","position") WHERE position is not null;