-- Locks the topic's row until the change is committed, and then stops any router that has not seen the change.
-- It is a trigger so that it also holds for a process of format 1 with the api role.
CREATE FUNCTION "mark_topic_changed"() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO topics (event_type_id, catalog_revision) VALUES (NEW.event_type_id, NEW.revision)
  ON CONFLICT (event_type_id) DO UPDATE SET catalog_revision = greatest(topics.catalog_revision, NEW.revision);
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER "subscription_changed" AFTER INSERT OR UPDATE OF "revision" ON "catalog_entries"
  FOR EACH ROW WHEN (NEW.kind = 'subscription') EXECUTE FUNCTION "mark_topic_changed"();
--> statement-breakpoint
-- Without a lease, a consumer of format 1 reads nothing. With one, it would send all that Pulsar retains once more.
CREATE FUNCTION "refuse_former_consumer"() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF EXISTS (SELECT FROM takeover) THEN
    RAISE EXCEPTION 'A later release of Postrider has taken over this database. Upgrade this instance, or restore the backup';
  END IF;
  RETURN NEW;
END $$;
--> statement-breakpoint
CREATE TRIGGER "former_consumer_refused" BEFORE INSERT OR UPDATE ON "instances"
  FOR EACH ROW EXECUTE FUNCTION "refuse_former_consumer"();
--> statement-breakpoint
-- A new installation has nothing to take over.
INSERT INTO "takeover" ("format") SELECT 1
WHERE NOT EXISTS (SELECT FROM "catalog_entries") AND NOT EXISTS (SELECT FROM "instances");
--> statement-breakpoint
-- The routers write these few rows many times a second.
ALTER TABLE "topics" SET (fillfactor = 25);
