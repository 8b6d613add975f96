import { sql } from 'drizzle-orm';
import postgres from 'postgres';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { SLOT_COUNT, slotOf } from '../../../src/domain/sharing.js';
import { openDatabase } from '../../../src/engines/postgres/database.js';
import { migrateDatabase } from '../../../src/engines/postgres/migrate.js';
import { newInstallation } from '../../support/installation.js';
import { numbers, publishNumbers } from '../../support/numbered-events.js';
import { startPgBouncer } from '../../support/pgbouncer.js';
import { pullFlow } from '../../support/pull.js';
import { ADMIN_TOKEN, asBearer, newKey } from '../../support/tenants.js';
import { until } from '../../support/until.js';

const site = await newInstallation({ POSTRIDER_ADMIN_TOKEN: ADMIN_TOKEN });
const directUrl = site.env.POSTRIDER_DATABASE_URL;
const pooler = await startPgBouncer(directUrl, 'transaction');
afterAll(pooler.close);

const advisoryLocks = () => site.sql`select granted from pg_locks
  where locktype = 'advisory' and database = (select oid from pg_database where datname = current_database())`;

function databaseAt(url) {
  const database = openDatabase(url);
  onTestFinished(database.close);
  return database;
}

describe('migrations', () => {
  test('wait for an earlier release that holds its session lock, and say how to free a lock that it has leaked', async () => {
    const released = postgres(directUrl, { max: 1 });
    onTestFinished(() => released.end());
    const [{ pid }] =
      await released`select pg_backend_pid() as pid, pg_advisory_lock(hashtext('postrider migrations'))`;
    await expect(migrateDatabase(pooler.url)).rejects.toMatchObject({
      name: 'EngineDownError',
      message: expect.stringContaining(`pg_terminate_backend(${pid})`),
    });
    expect(await site.sql`select from pg_namespace where nspname = 'drizzle'`).toHaveLength(0);
  });

  test('run once when several start together, and leave no lock behind', async () => {
    await Promise.all(numbers(1, 3).map(() => migrateDatabase(pooler.url)));
    const applied = await site.sql`select count(*)::int from drizzle.postrider_migrations group by created_at`;
    expect(new Set(applied.map(({ count }) => count))).toEqual(new Set([1]));
    expect(await advisoryLocks()).toHaveLength(0);
  });

  test.for([
    [{ password: 'wrong' }, 'authentication failed'],
    [{ pathname: 'absent' }, 'no such database'],
    [{ search: 'statement_timeout=1000' }, 'unsupported startup parameter'],
  ])('end the start when the pooler refuses %o', async ([change, cause]) => {
    await expect(migrateDatabase(Object.assign(new URL(pooler.url), change).href)).rejects.toMatchObject({
      name: 'StartError',
      message: expect.stringContaining(cause),
    });
  });
});

describe('the connections', () => {
  const notify = (database) => database.run((db) => db.execute(sql`select pg_notify('news', 'text')`));
  const preparedIn = (database) => database.prepared(sql`select from pg_prepared_statements where ${true}::boolean`);

  test('give each query its own answer, with many more queries than connections', async () => {
    const database = databaseAt(pooler.url);
    await database.listen('news', () => {});
    const ask = async (number) => {
      const query = sql`select ${number}::int as number, ${`n${number}`}::text as text`;
      const run = [database.run, database.runApart][number % 10];
      const [row] = await (run ? run((db) => db.execute(query)) : database.prepared(query));
      expect(row).toEqual({ number, text: `n${number}` });
    };
    await Promise.all(
      numbers(1, 50).map(async (first) => {
        for (const step of numbers(0, 19)) await ask(first + step);
      }),
    );
    expect(await preparedIn(database)).toHaveLength(0);
  });

  test('have listeners look for themselves, and leave no server connection listening to their channel', async () => {
    const [database, onNotify] = [databaseAt(pooler.url), vi.fn()];
    await database.listen('news', onNotify);
    await until(() => onNotify.mock.calls.length >= 3, 10_000);
    const channels = await database.run((db) => db.execute(sql`select pg_listening_channels() as name`));
    expect(channels.map(({ name }) => name)).not.toContain('news');
  });

  test.for(['no pooler', 'session mode'])('get notifications and prepare statements with %s', async (kind) => {
    const other = kind === 'session mode' ? await startPgBouncer(directUrl, 'session') : undefined;
    onTestFinished(async () => other?.close());
    const [database, onNotify] = [databaseAt(other?.url ?? directUrl), vi.fn()];
    await database.listen('news', onNotify);
    await until(() => notify(database).then(() => onNotify.mock.calls.flat().includes('text')));
    expect(await preparedIn(database)).not.toHaveLength(0);
  });
});

describe('two instances', () => {
  const serve = (...args) => site.serve({ POSTRIDER_DATABASE_URL: pooler.url }, ...args);
  let [first, second] = [];

  /** Flows of one event type, among which each instance owns at least one. */
  async function flowsOnBoth() {
    const slots = await until(async () => {
      const rows = await site.sql`select number, instance_id from slots order by number`;
      return rows.length === SLOT_COUNT && new Set(rows.map((row) => row.instance_id)).size === 2 && rows;
    });
    const [type, flows] = [await first.eventType(), new Map()];
    while (flows.size < 2) {
      const subscriber = await site.subscriber();
      const subscription = await first.subscribe(type, subscriber, { workflowMode: 'onFailure' });
      const [{ id }] = await site.sql`select id from catalog_entries where code = ${subscription.code}`;
      flows.set(slots[slotOf(id)].instance_id, { subscriber, subscription });
    }
    return { type, flows: [...flows.values()] };
  }

  async function expectArrivals(flows, count) {
    for (const { subscriber } of flows) {
      await until(() => subscriber.firstArrivals().length === count, 30_000);
      expect(subscriber.firstArrivals().map(({ n }) => n)).toEqual(numbers(1, count));
    }
  }

  test('start together, and deliver in order what the other has routed, also after the pooler was killed', async () => {
    [first, second] = await Promise.all([serve(), serve()]);
    const { type, flows } = await flowsOnBoth();
    await publishNumbers(second, type, numbers(1, 20));
    await expectArrivals(flows, 20);
    await pooler.kill();
    await publishNumbers(first, type, numbers(21, 30));
    await pooler.start();
    await expectArrivals(flows, 30);
  });

  test("each follow the other's revoke", async () => {
    const [type, key] = [await first.eventType(), await newKey(first, '', 'publisher')];
    const publish = async () => (await asBearer(second, key.token).post('/events', { publicationCode: type })).status;
    await until(async () => (await publish()) === 201);
    expect((await first.delete(`/api-keys/${key.id}`)).status).toBe(204);
    await until(async () => (await publish()) === 401);
  });

  test('answer a waiting pull once the other has resumed its subscription', async () => {
    const { type, subscription, receive, settle } = await pullFlow(first, { paused: true }, second);
    const event = await first.publish(type);
    const waiting = receive({ timeoutMillis: 20_000 });
    expect((await first.patch(`/catalog/subscriptions/${subscription.code}`, { paused: false })).status).toBe(200);
    expect(await settle('ack', await waiting)).toBe(0);
    await first.reaches('delivered', subscription, event);
  });

  test('let one restart while the other runs, and give the pooler nothing to complain of', async () => {
    expect(await second.stop()).toBe(0);
    await serve('--role', 'api');
    // It may note each process's one probe, as a notification that it has no client for.
    expect(pooler.complaints().filter((line) => !line.includes("got packet 'A'"))).toEqual([]);
    expect(pooler.complaints().length).toBeLessThanOrEqual(3);
  });
});
