-- Locks the rows of the topics that a change bears on until it is committed, and then stops any router that has not seen
-- the change. A subscription with "eventTypeCodes" has its own id as its event type's, and may bear on every topic.
CREATE OR REPLACE FUNCTION "mark_topic_changed"() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF NEW.kind = 'subscription' AND NEW.event_type_id = NEW.id THEN
    INSERT INTO topics (event_type_id, catalog_revision)
    SELECT DISTINCT coalesce(stream_id, id), NEW.revision FROM catalog_entries
    WHERE (tenant, namespace, kind, state) = (NEW.tenant, NEW.namespace, 'eventType', 'ready')
    ON CONFLICT (event_type_id) DO UPDATE SET catalog_revision = greatest(topics.catalog_revision, NEW.revision);
  ELSE
    INSERT INTO topics (event_type_id, catalog_revision) VALUES (coalesce(NEW.stream_id, NEW.event_type_id), NEW.revision)
    ON CONFLICT (event_type_id) DO UPDATE SET catalog_revision = greatest(topics.catalog_revision, NEW.revision);
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
-- A router that has not heard of the new type would take its events for those of a deleted one.
CREATE TRIGGER "stream_joined" AFTER INSERT ON "catalog_entries"
  FOR EACH ROW WHEN (NEW.kind = 'eventType' AND NEW.stream_id <> NEW.id) EXECUTE FUNCTION "mark_topic_changed"();
