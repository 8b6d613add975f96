-- A router that has not seen this change would give customers the events of an internal type, or keep theirs from them.
CREATE TRIGGER "type_opened_or_closed" AFTER UPDATE OF "fields" ON "catalog_entries" FOR EACH ROW
  WHEN (NEW.kind = 'eventType' AND (OLD.fields ? 'forCustomers') <> (NEW.fields ? 'forCustomers'))
  EXECUTE FUNCTION "mark_topic_changed"();
--> statement-breakpoint
-- Keeps "outcomes" in step with the attempts. Successes are logged in groups, and so may come after a later failure:
-- the times decide. A function keeps the plans of its first calls, which would be full scans of tables that were small.
CREATE FUNCTION "note_outcomes"() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
BEGIN
  INSERT INTO outcomes AS known (subscription_id, last_success_date)
  SELECT subscription_id, end_date FROM (
    SELECT subscription_id, max(start_date + duration_in_millis * interval '1 ms') AS end_date, max(number) AS number
    FROM added WHERE error_class IS NULL GROUP BY 1
  ) AS success
  WHERE number > 1 OR NOT EXISTS (
    SELECT FROM outcomes WHERE subscription_id = success.subscription_id AND failing_since_date IS NULL
      AND last_success_date > success.end_date - interval '1 minute' OFFSET 0
  )
  ORDER BY 1
  ON CONFLICT (subscription_id) DO UPDATE SET
    last_success_date = greatest(known.last_success_date, excluded.last_success_date),
    failing_since_date = CASE
      WHEN excluded.last_success_date > known.last_failure_date THEN NULL
      WHEN excluded.last_success_date > known.failing_since_date THEN known.last_failure_date
      ELSE known.failing_since_date END;

  INSERT INTO outcomes AS known (subscription_id, failing_since_date, last_failure_date, last_event_id, last_error,
    last_http_status, may_tell)
  SELECT DISTINCT ON (subscription_id) subscription_id, start_date, start_date + duration_in_millis * interval '1 ms',
    event_id, error, http_status, bool_or(NOT is_notice) OVER (PARTITION BY subscription_id)
  FROM added, LATERAL (
    SELECT starts_with(event_type_code, '_') AS is_notice FROM deliveries
    WHERE (tenant, namespace, event_id, subscription_id) = (added.tenant, added.namespace, added.event_id, added.subscription_id)
    OFFSET 0
  ) AS delivery
  WHERE error_class IS NOT NULL
  ORDER BY 1, 3 DESC, 4
  ON CONFLICT (subscription_id) DO UPDATE SET
    failing_since_date = coalesce(known.failing_since_date, greatest(excluded.failing_since_date, known.last_success_date)),
    may_tell = excluded.may_tell OR (known.may_tell AND known.failing_since_date IS NOT NULL),
    (last_failure_date, last_event_id, last_error, last_http_status)
      = (excluded.last_failure_date, excluded.last_event_id, excluded.last_error, excluded.last_http_status)
  WHERE excluded.last_failure_date >= coalesce(greatest(known.last_success_date, known.last_failure_date), '-infinity');
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER "outcomes_noted" AFTER INSERT ON "attempts" REFERENCING NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION "note_outcomes"();
--> statement-breakpoint
-- Its rows change all the time, and room on their pages spares the indexes.
ALTER TABLE "outcomes" SET (fillfactor = 50);
