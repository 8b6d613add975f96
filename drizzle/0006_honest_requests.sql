ALTER TABLE "api_keys" ADD COLUMN "idempotency_key" text;--> statement-breakpoint
ALTER TABLE "audit_entries" ADD COLUMN "principal_name" text;--> statement-breakpoint
ALTER TABLE "audit_entries" ADD COLUMN "changes" text;--> statement-breakpoint
ALTER TABLE "replays" ADD COLUMN "ended_since" timestamp (3) with time zone;--> statement-breakpoint
ALTER TABLE "replays" ADD COLUMN "ended_until" timestamp (3) with time zone;--> statement-breakpoint
ALTER TABLE "replays" ADD COLUMN "idempotency_key" text;--> statement-breakpoint
ALTER TABLE "replays" ADD COLUMN "is_queued" boolean DEFAULT false NOT NULL;--> statement-breakpoint
CREATE INDEX "replays_running" ON "replays" USING btree ("subscription_id") WHERE status = 'running';