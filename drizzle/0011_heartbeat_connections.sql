ALTER TABLE "consumers" ADD COLUMN "heartbeat_date" timestamp (3) with time zone;--> statement-breakpoint
ALTER TABLE "consumers" ADD COLUMN "backend_pid" integer;