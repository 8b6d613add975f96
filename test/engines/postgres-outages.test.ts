import { sql } from 'drizzle-orm';
import { afterAll, expect, test } from 'vitest';
import { openDatabase } from '../../src/engines/postgres/database.js';
import { newInstallation } from '../support/installation.js';
import { until } from '../support/until.js';

const site = await newInstallation();
const url = site.env.POSTRIDER_DATABASE_URL;
const database = openDatabase(url);
afterAll(database.close);

const raise = (state) => sql.raw(`do $$ begin raise sqlstate '${state}'; end $$`);

test.for([
  ['a full disk', '53100'],
  ['no memory', '53200'],
  ['a failed write to the disk', '58030'],
  ['a server that is recovering', '57P03'],
  ['a query that a standby has ended', '40001'],
  ['a read-only server', '25006'],
])('%s is an outage, in a transaction too', async ([, state]) => {
  for (const run of [database.run, database.runApart, database.transaction]) {
    await expect(run((db) => db.execute(raise(state)))).rejects.toMatchObject({ name: 'EngineDownError' });
  }
});

test('a query that is wrong is no outage', async () => {
  await expect(database.run((db) => db.execute(raise('23505')))).rejects.toMatchObject({ name: 'Error' });
});

test('a read-only database fails the check, and is used again once it takes writes', async () => {
  const name = new URL(url).pathname.slice(1);
  const admin = await site.sql.reserve();
  await admin`create table notes ()`;
  await admin`alter database ${admin(name)} set default_transaction_read_only = on`;
  // The setting holds for each connection that opens from now on, for as long as that stays open.
  const later = openDatabase(url);
  const write = (run) => run((db) => db.execute(sql`insert into notes default values`));
  for (const run of [later.run, later.runApart]) await expect(write(run)).rejects.toThrow(/unavailable.*read-only/);
  await expect(later.check()).rejects.toThrow(/unavailable.*read-only/);

  await admin`alter database ${admin(name)} reset default_transaction_read_only`;
  admin.release();
  await until(() => Promise.all([later.check(), write(later.run), write(later.runApart)]), 10_000);
  await later.close();
});
