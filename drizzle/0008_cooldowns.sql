CREATE TABLE "cooldowns" (
	"tenant" text NOT NULL,
	"namespace" text NOT NULL,
	"event_id" uuid NOT NULL,
	"subscription_id" uuid NOT NULL,
	"round" integer NOT NULL,
	"attempt_number" integer NOT NULL,
	"webhook_url" text NOT NULL,
	"end_date" timestamp (3) with time zone NOT NULL,
	CONSTRAINT "cooldowns_key" PRIMARY KEY("subscription_id","event_id")
);
