-- Pulsar comes with public/default, so these two rows have nothing to create there.
INSERT INTO "spaces" ("id", "tenant", "namespace", "name", "creation_date")
VALUES (gen_random_uuid(), 'public', '', 'public', 'epoch'), (gen_random_uuid(), 'public', 'default', 'default', 'epoch');
--> statement-breakpoint
INSERT INTO "directory_version" VALUES (gen_random_uuid());
