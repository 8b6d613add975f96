CREATE TABLE "api_keys" (
	"id" uuid PRIMARY KEY NOT NULL,
	"tenant" text NOT NULL,
	"namespace" text NOT NULL,
	"role" text NOT NULL,
	"codes" text[],
	"name" text NOT NULL,
	"hash" text NOT NULL,
	"hint" text NOT NULL,
	"expiration_date" timestamp (3) with time zone,
	"last_used_date" timestamp (3) with time zone,
	"creation_date" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "api_keys_by_hash" UNIQUE("hash")
);
--> statement-breakpoint
CREATE TABLE "audit_entries" (
	"id" uuid PRIMARY KEY NOT NULL,
	"tenant" text NOT NULL,
	"namespace" text NOT NULL,
	"date" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"principal" text NOT NULL,
	"action" text NOT NULL,
	"details" text NOT NULL,
	"done" boolean DEFAULT false NOT NULL
);
--> statement-breakpoint
CREATE TABLE "directory_version" (
	"version" uuid NOT NULL
);
--> statement-breakpoint
CREATE TABLE "grants" (
	"tenant" text NOT NULL,
	"namespace" text NOT NULL,
	"role" text NOT NULL,
	"codes" text[],
	"principal" text NOT NULL,
	"creation_date" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "grants_key" PRIMARY KEY("tenant","namespace","principal")
);
--> statement-breakpoint
CREATE TABLE "quota_usage" (
	"space_id" uuid PRIMARY KEY NOT NULL,
	"publishes" bigint NOT NULL
);
--> statement-breakpoint
CREATE TABLE "spaces" (
	"id" uuid PRIMARY KEY NOT NULL,
	"tenant" text NOT NULL,
	"namespace" text NOT NULL,
	"name" text NOT NULL,
	"max_publishes_per_second" integer,
	"max_event_types" integer,
	"max_subscriptions" integer,
	"encrypt_payloads" boolean DEFAULT false NOT NULL,
	"deleting" boolean DEFAULT false NOT NULL,
	"creation_date" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "attempts" (
	"tenant" text NOT NULL,
	"namespace" text NOT NULL,
	"event_id" uuid NOT NULL,
	"subscription_id" uuid NOT NULL,
	"number" integer NOT NULL,
	"start_date" timestamp (3) with time zone NOT NULL,
	"duration_in_millis" integer NOT NULL,
	"http_status" integer,
	"error_class" text,
	"error" text,
	"response_body" text,
	"response_key_id" text,
	"not_before_date" timestamp (3) with time zone,
	CONSTRAINT "attempts_key" PRIMARY KEY("tenant","namespace","event_id","subscription_id","number")
);
--> statement-breakpoint
CREATE TABLE "call_bounds" (
	"subscription_id" uuid PRIMARY KEY NOT NULL,
	"last_call_date" timestamp with time zone NOT NULL,
	"calls" jsonb NOT NULL,
	"retry_waits_date" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "catalog_entries" (
	"id" uuid PRIMARY KEY NOT NULL,
	"tenant" text NOT NULL,
	"namespace" text NOT NULL,
	"kind" text NOT NULL,
	"code" text NOT NULL,
	"state" text NOT NULL,
	"revision" bigint NOT NULL,
	"event_type_id" uuid NOT NULL,
	"dead_letter_topic" text,
	"matching_since" timestamp (3) with time zone NOT NULL,
	"fields" jsonb,
	"sealed_secrets" text
);
--> statement-breakpoint
CREATE TABLE "deliveries" (
	"tenant" text NOT NULL,
	"namespace" text NOT NULL,
	"event_id" uuid NOT NULL,
	"subscription_id" uuid NOT NULL,
	"subscription_code" text NOT NULL,
	"event_type_id" uuid NOT NULL,
	"event_type_code" text NOT NULL,
	"business_id" text,
	"creation_date" timestamp (3) with time zone NOT NULL,
	"state" text DEFAULT 'pending' NOT NULL,
	"reason" text,
	"attempt_count" integer DEFAULT 0 NOT NULL,
	"next_attempt_date" timestamp (3) with time zone,
	"deadline_date" timestamp (3) with time zone NOT NULL,
	"deadline_reason" text DEFAULT 'expired' NOT NULL,
	"end_date" timestamp (3) with time zone,
	"round" integer DEFAULT 0 NOT NULL,
	"expiration_date" timestamp (3) with time zone,
	"started" boolean DEFAULT false NOT NULL,
	"cancel_requested" boolean DEFAULT false NOT NULL,
	"call_lease_date" timestamp (3) with time zone,
	"offer_date" timestamp (3) with time zone,
	"receipt" uuid,
	"receive_date" timestamp (3) with time zone,
	CONSTRAINT "deliveries_key" PRIMARY KEY("tenant","namespace","event_id","subscription_id")
);
--> statement-breakpoint
CREATE TABLE "events" (
	"tenant" text NOT NULL,
	"namespace" text NOT NULL,
	"id" uuid NOT NULL,
	"event_type_id" uuid NOT NULL,
	"event_type_code" text NOT NULL,
	"publication_code" text NOT NULL,
	"business_id" text,
	"channel" text,
	"channel_key" text,
	"ordering_key" text,
	"schema_version" integer,
	"traceparent" text,
	"time_to_live_in_seconds" integer NOT NULL,
	"creation_date" timestamp (3) with time zone NOT NULL,
	"expiration_date" timestamp (3) with time zone NOT NULL,
	"payload" "bytea" NOT NULL,
	"is_binary" boolean NOT NULL,
	"content_type" text,
	"cloud_event" jsonb,
	"schedule" text,
	"key_id" text,
	"published_key_id" text,
	CONSTRAINT "events_key" PRIMARY KEY("tenant","namespace","id")
);
--> statement-breakpoint
CREATE TABLE "filter_failures" (
	"subscription_id" uuid PRIMARY KEY NOT NULL,
	"filter" text NOT NULL,
	"count" bigint NOT NULL,
	"last_event_id" uuid NOT NULL,
	"last_error" text NOT NULL,
	"last_date" timestamp (3) with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "holds" (
	"entry_id" uuid PRIMARY KEY NOT NULL,
	"instance_id" uuid NOT NULL
);
--> statement-breakpoint
CREATE TABLE "idempotency_keys" (
	"tenant" text NOT NULL,
	"namespace" text NOT NULL,
	"publication_id" uuid NOT NULL,
	"key" text NOT NULL,
	"fingerprint" text NOT NULL,
	"event" jsonb NOT NULL,
	"confirmed" boolean DEFAULT false NOT NULL,
	"lapse_date" timestamp (3) with time zone NOT NULL,
	CONSTRAINT "idempotency_keys_key" PRIMARY KEY("tenant","namespace","publication_id","key")
);
--> statement-breakpoint
CREATE TABLE "instances" (
	"id" uuid PRIMARY KEY NOT NULL,
	"lease_date" timestamp (3) with time zone NOT NULL,
	"leaving" boolean DEFAULT false NOT NULL
);
--> statement-breakpoint
CREATE TABLE "replays" (
	"tenant" text NOT NULL,
	"namespace" text NOT NULL,
	"id" uuid NOT NULL,
	"subscription_id" uuid NOT NULL,
	"subscription_code" text NOT NULL,
	"state" text NOT NULL,
	"since" timestamp (3) with time zone,
	"until" timestamp (3) with time zone,
	"status" text DEFAULT 'running' NOT NULL,
	"total" integer NOT NULL,
	"delivered" integer DEFAULT 0 NOT NULL,
	"dead" integer DEFAULT 0 NOT NULL,
	"cancelled" integer DEFAULT 0 NOT NULL,
	"position_date" timestamp (3) with time zone,
	"position_event_id" uuid,
	"open_round" integer,
	"creation_date" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"end_date" timestamp (3) with time zone,
	CONSTRAINT "replays_key" PRIMARY KEY("tenant","namespace","id")
);
--> statement-breakpoint
CREATE TABLE "retention_marks" (
	"entry_id" uuid PRIMARY KEY NOT NULL,
	"passed_date" timestamp (3) with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "schema_versions" (
	"tenant" text NOT NULL,
	"namespace" text NOT NULL,
	"event_type_id" uuid NOT NULL,
	"version" integer NOT NULL,
	"text" text NOT NULL,
	"creation_date" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "schema_versions_key" PRIMARY KEY("event_type_id","version")
);
--> statement-breakpoint
CREATE TABLE "tallies" (
	"tenant" text NOT NULL,
	"namespace" text NOT NULL,
	"subscription_id" uuid NOT NULL,
	"state" text NOT NULL,
	"hour" timestamp (3) with time zone,
	"count" bigint NOT NULL,
	"folded" boolean DEFAULT false NOT NULL
);
--> statement-breakpoint
ALTER TABLE "holds" ADD CONSTRAINT "holds_instance_id_instances_id_fk" FOREIGN KEY ("instance_id") REFERENCES "public"."instances"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "audit_entries_by_level" ON "audit_entries" USING btree ("tenant","namespace","id");--> statement-breakpoint
CREATE UNIQUE INDEX "spaces_by_level" ON "spaces" USING btree ("tenant","namespace");--> statement-breakpoint
CREATE UNIQUE INDEX "catalog_by_code" ON "catalog_entries" USING btree ("tenant","namespace","kind","code") WHERE state <> 'deleted';--> statement-breakpoint
CREATE UNIQUE INDEX "catalog_by_dead_letter_topic" ON "catalog_entries" USING btree ("tenant","namespace","dead_letter_topic") WHERE state <> 'deleted';--> statement-breakpoint
CREATE INDEX "catalog_by_any_code" ON "catalog_entries" USING btree ("code");--> statement-breakpoint
CREATE UNIQUE INDEX "catalog_by_revision" ON "catalog_entries" USING btree ("revision");--> statement-breakpoint
CREATE INDEX "catalog_by_event_type" ON "catalog_entries" USING btree ("event_type_id");--> statement-breakpoint
CREATE INDEX "deliveries_by_date" ON "deliveries" USING btree ("tenant","namespace","creation_date","event_id") WHERE creation_date > '-infinity';--> statement-breakpoint
CREATE INDEX "deliveries_by_subscription" ON "deliveries" USING btree ("subscription_id","creation_date","event_id") WHERE creation_date > '-infinity';--> statement-breakpoint
CREATE INDEX "deliveries_by_subscription_state" ON "deliveries" USING btree ("subscription_id","state","creation_date","event_id") WHERE creation_date > '-infinity';--> statement-breakpoint
CREATE INDEX "deliveries_by_event_type" ON "deliveries" USING btree ("tenant","namespace","event_type_code","creation_date") WHERE creation_date > '-infinity';--> statement-breakpoint
CREATE INDEX "deliveries_by_business_id" ON "deliveries" USING btree ("tenant","namespace","business_id","creation_date") WHERE business_id is not null;--> statement-breakpoint
CREATE INDEX "deliveries_by_state" ON "deliveries" USING btree ("tenant","namespace","state","creation_date") WHERE creation_date > '-infinity';--> statement-breakpoint
CREATE INDEX "deliveries_by_reason" ON "deliveries" USING btree ("tenant","namespace","reason","creation_date") WHERE reason is not null;--> statement-breakpoint
CREATE INDEX "deliveries_under_way" ON "deliveries" USING btree ("subscription_id") WHERE started and state in ('pending', 'retrying');--> statement-breakpoint
CREATE INDEX "deliveries_on_offer" ON "deliveries" USING btree ("subscription_id","creation_date","event_id") WHERE offer_date is not null;--> statement-breakpoint
CREATE INDEX "deliveries_by_receipt" ON "deliveries" USING btree ("receipt") WHERE receipt is not null;--> statement-breakpoint
CREATE INDEX "events_by_date" ON "events" USING btree ("tenant","namespace","creation_date","id") WHERE creation_date > '-infinity';--> statement-breakpoint
CREATE INDEX "events_by_type" ON "events" USING btree ("tenant","namespace","event_type_code","creation_date","id") WHERE creation_date > '-infinity';--> statement-breakpoint
CREATE INDEX "events_by_publication" ON "events" USING btree ("tenant","namespace","publication_code","creation_date","id") WHERE creation_date > '-infinity';--> statement-breakpoint
CREATE INDEX "events_by_business_id" ON "events" USING btree ("tenant","namespace","business_id","creation_date") WHERE business_id is not null;--> statement-breakpoint
CREATE INDEX "events_by_channel" ON "events" USING btree ("tenant","namespace","channel_key","creation_date") WHERE channel_key is not null;--> statement-breakpoint
CREATE INDEX "events_due" ON "events" USING btree ("creation_date","id") WHERE schedule is not null;--> statement-breakpoint
CREATE INDEX "idempotency_keys_by_date" ON "idempotency_keys" USING btree ("lapse_date");--> statement-breakpoint
CREATE INDEX "tallies_by_subscription" ON "tallies" USING btree ("subscription_id");