-- The entry of a key's creation has its name, also after the key has been revoked.
UPDATE "audit_entries" SET "principal_name" = "names"."name"
FROM (
  SELECT 'key:' || ("details"::json ->> 'id') AS "principal", "details"::json ->> 'name' AS "name"
  FROM "audit_entries" WHERE "action" = 'createApiKey' AND "done"
  UNION
  SELECT 'key:' || "id", "name" FROM "api_keys"
) AS "names"
WHERE "audit_entries"."principal" = "names"."principal";
