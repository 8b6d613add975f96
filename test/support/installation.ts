import { randomInt } from 'node:crypto';
import { Client, Connection } from '@temporalio/client';
import postgres from 'postgres';
import { afterAll, beforeEach, inject } from 'vitest';
import { assertPortFree } from '../../src/engines/local/stack.js';
import { freshCode } from './api.js';
import { spawnPostrider } from './postrider-process.js';
import { pulsarAt } from './pulsar.js';
import { startSubscriber } from './subscriber.js';
import { pulsarUrlFor } from './transport.js';
import { until } from './until.js';

/** Below every port of a stack, and above 2049 and the others that `fetch` refuses. Each worker has a share of its own. */
const PORTS = { first: 2_050, shares: 3, perShare: 350 };
let portCount = randomInt(PORTS.perShare);

/** A process takes a second to listen, so a port that is free may be promised already. Hence they are given in turn. */
export async function freePort() {
  for (;;) {
    const share = Number(process.env.VITEST_POOL_ID ?? 0) % PORTS.shares;
    const port = PORTS.first + share * PORTS.perShare + (portCount++ % PORTS.perShare);
    if (
      await assertPortFree(port, 'a test').then(
        () => true,
        () => false,
      )
    )
      return port;
  }
}

/**
 * One Postrider installation on the shared engines, with a database and a task queue of its own. Call it at the top of
 * a test file; it ends what it has started after the file's last test.
 */
export async function newInstallation(settings = {}) {
  const engines = inject('engines');
  const name = freshCode('test').replace('-', '_');
  const admin = postgres(engines.databaseUrl, { max: 1 });
  await admin`create database ${admin(name)}`;
  await admin.end();
  const databaseUrl = Object.assign(new URL(engines.databaseUrl), { pathname: name }).href;

  const env = {
    POSTRIDER_DATABASE_URL: databaseUrl,
    POSTRIDER_TEMPORAL_ADDRESS: engines.temporalAddress,
    POSTRIDER_TEMPORAL_UI_URL: engines.temporalUiUrl,
    POSTRIDER_TEMPORAL_TASK_QUEUE: name,
    POSTRIDER_PULSAR_URL: pulsarUrlFor(engines),
    POSTRIDER_PULSAR_ADMIN_URL: engines.pulsarAdminUrl,
    POSTRIDER_ALLOWED_NETWORKS: '127.0.0.1',
    POSTRIDER_CUSTOMER_ALLOWED_NETWORKS: '127.0.0.1',
    ...settings,
  };
  const connection = Connection.lazy({ address: engines.temporalAddress });
  const sql = postgres(databaseUrl, { max: 2, onnotice: () => {} });
  const pulsar = pulsarAt(engines);
  const processes = [];
  const subscribers = [];

  beforeEach(({ onTestFailed }) => {
    onTestFailed(() => {
      for (const { output } of processes) console.log(`Postrider's last output:\n${output.slice(-3_000)}`);
    });
  });
  afterAll(async () => {
    await Promise.all(processes.map((each) => each.stop('SIGKILL')));
    for (const subscriber of subscribers) subscriber.close();
    await Promise.all([connection.close(), sql.end(), pulsar.close()]);
  });

  const installation = {
    env,
    sql,
    pulsar,
    temporal: new Client({ connection }),
    workflowOf: (subscription, event) =>
      installation.temporal.workflow.getHandle(`public:default:${subscription.code}:${event.id}`),
    /** Every row of every table, as `pg_dump` would write it, and with its bytes as text too. */
    async dump() {
      const tables = await sql`select tablename from pg_tables where schemaname = 'public'`;
      const rows = await Promise.all(
        tables.map(({ tablename }) => sql`select row::text from ${sql(tablename)} as row`),
      );
      const text = rows
        .flat()
        .map(({ row }) => row)
        .join('\n');
      return text.replace(/\\x([0-9a-f]+)/g, (_, hex) => Buffer.from(hex, 'hex').toString());
    },
    /** As Temporal does when its retention is over. */
    async forgetWorkflow(subscription, event) {
      const workflow = installation.workflowOf(subscription, event);
      await workflow.result().catch(() => {});
      const workflowExecution = { workflowId: workflow.workflowId };
      await installation.temporal.workflowService.deleteWorkflowExecution({ namespace: 'default', workflowExecution });
      await until(
        () =>
          workflow.describe().then(
            () => false,
            () => true,
          ),
        100_000,
      );
    },
    spawn(args, more = {}) {
      const running = spawnPostrider(args, { ...env, ...more });
      processes.push(running);
      return running;
    },
    /** Does not wait until it is ready. */
    launch: async (more = {}, ...args) =>
      installation.spawn(['serve', ...args], { POSTRIDER_PORT: String(await freePort()), ...more }),
    serve: async (more, ...args) => (await installation.launch(more, ...args)).ready(),
    async subscriber(answer) {
      const subscriber = await startSubscriber(answer);
      subscribers.push(subscriber);
      return subscriber;
    },
    /** A new event type with one subscriber. */
    async flow(broker, answer, fields) {
      const [type, subscriber] = await Promise.all([broker.eventType(), installation.subscriber(answer)]);
      return { type, subscriber, subscription: await broker.subscribe(type, subscriber, fields) };
    },
  };
  return installation;
}
