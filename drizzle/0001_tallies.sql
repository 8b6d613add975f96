-- Appends each statement's net change of states to "tallies". Appending takes no lock that writers could wait on.
CREATE FUNCTION "tally_deliveries"() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF TG_OP = 'UPDATE' THEN
    INSERT INTO tallies (tenant, namespace, subscription_id, state, hour, count)
    SELECT tenant, namespace, subscription_id, state, date_trunc('hour', end_date, 'UTC'), sum(change)
    FROM (SELECT *, 1 AS change FROM changed UNION ALL SELECT *, -1 FROM former) AS changes
    GROUP BY 1, 2, 3, 4, 5 HAVING sum(change) <> 0;
  ELSE
    INSERT INTO tallies (tenant, namespace, subscription_id, state, hour, count)
    SELECT tenant, namespace, subscription_id, state, date_trunc('hour', end_date, 'UTC'),
      CASE TG_OP WHEN 'INSERT' THEN count(*) ELSE -count(*) END
    FROM changed GROUP BY 1, 2, 3, 4, 5;
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER "tally_inserted" AFTER INSERT ON "deliveries" REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION "tally_deliveries"();
--> statement-breakpoint
CREATE TRIGGER "tally_updated" AFTER UPDATE ON "deliveries" REFERENCING OLD TABLE AS former NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION "tally_deliveries"();
--> statement-breakpoint
CREATE TRIGGER "tally_deleted" AFTER DELETE ON "deliveries" REFERENCING OLD TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION "tally_deliveries"();
--> statement-breakpoint
-- Folding turns this small table over every few seconds.
ALTER TABLE "tallies" SET (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000);
