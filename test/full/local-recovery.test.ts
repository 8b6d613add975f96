import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { expect, test, vi } from 'vitest';
import WebSocket from 'ws';
import { ENGINES } from '../../src/domain/errors.js';
import { localPostgres } from '../../src/engines/local/engines/postgres.js';
import { localPulsar } from '../../src/engines/local/engines/pulsar.js';
import { localTemporal } from '../../src/engines/local/engines/temporal.js';
import { cacheDir } from '../../src/engines/local/folders.js';
import { portsAt } from '../../src/engines/local/ports.js';
import { describeProcess } from '../../src/engines/local/process-identity.js';
import { assertPortFree, enginePid } from '../../src/engines/local/stack.js';
import { VERSIONS } from '../../src/engines/local/versions.js';
import { freePortOffset } from '../support/engine-stack.js';
import { until } from '../support/until.js';
import {
  keepMessage,
  keptMessage,
  listeningAddresses,
  newFolder,
  pulsarProducer,
  query,
  start,
  startInProcess,
} from './local-support.js';

const pidsIn = (dataDir) => Promise.all(ENGINES.map((engine) => enginePid(dataDir, engine)));

async function withTemporal({ temporalAddress }, use) {
  const connection = await Connection.connect({ address: temporalAddress });
  return use(new Client({ connection })).finally(() => connection.close());
}

async function writeToEach(stack) {
  await query(stack, "create table kept as select 'row' as value");
  await keepMessage(stack, 'message');
  await withTemporal(stack, (client) => client.workflow.start('kept', { workflowId: 'kept', taskQueue: 'nobody' }));
}

async function expectAllKept(stack) {
  expect(await query(stack, 'select value from kept')).toEqual([{ value: 'row' }]);
  expect(await keptMessage(stack)).toBe('message');
  const workflow = await withTemporal(stack, (client) => client.workflow.getHandle('kept').describe());
  expect(workflow.status.name).toBe('RUNNING');
}

test('data outlives a killed Postrider, killed engines and a stop, in a closed folder with spaces', async () => {
  const dataDir = join(await newFolder(), 'my data');
  const options = { dataDir, portOffset: await freePortOffset(), engines: ENGINES };
  const first = await startInProcess(options);
  await writeToEach(first);
  await expect(start(options)).rejects.toThrow(`Another Postrider (pid ${first.pid}) is already running`);

  // One leftover of each kind: running, frozen, and dead with its lock file still there.
  const [postgres, pulsar, temporal] = await pidsIn(dataDir);
  await first.end('SIGKILL');
  process.kill(temporal, 'SIGSTOP');
  process.kill(postgres, 'SIGKILL');
  const second = await start(options);
  expect(second.lines).toContain(`Stopping the Pulsar that an earlier start left running (pid ${pulsar})`);
  expect([postgres, pulsar, temporal].filter(describeProcess)).toEqual([]);
  await expectAllKept(second);

  for (const pid of await pidsIn(dataDir)) process.kill(pid, 'SIGKILL');
  const restarts = ['Postgres', 'Pulsar', 'Temporal'].map((name) => `${name} is running again`);
  await vi.waitFor(() => expect(second.lines).toEqual(expect.arrayContaining(restarts)), 120_000);
  await expectAllKept(second);

  const pids = await pidsIn(dataDir);
  await second.stop();
  expect(pids.filter(describeProcess)).toEqual([]);
  for (const port of second.ports) await assertPortFree(port, 'the test');
  await expectAllKept(await start(options));
});

test('the engines run with the settings that Postrider relies on', async ({ skip, signal }) => {
  const [dataDir, portOffset] = [await newFolder(), await freePortOffset()];
  const stack = await start({ dataDir, portOffset, engines: ENGINES });
  const silent = new WebSocket(`${stack.pulsarWebSocketUrl}/ws/v2/consumer/persistent/public/default/idle/silent`);
  const closed = once(silent, 'close');
  await once(silent, 'open');

  const { config } = await withTemporal(stack, (client) =>
    client.workflowService.describeNamespace({ namespace: 'default' }),
  );
  expect(Number(config.workflowExecutionRetentionTtl.seconds)).toBe(30 * 86_400);
  expect(await (await fetch(`${stack.temporalUiUrl}`)).text()).toContain('<html');
  const [{ server_version }] = await query(stack, 'show server_version');
  expect(server_version.split('.')[0]).toBe(VERSIONS.postgres);
  await expect(query({ databaseUrl: stack.databaseUrl?.replace(/:\w+@/, ':wrong@') }, 'select 1')).rejects.toThrow(
    'password authentication failed',
  );
  expect(JSON.parse(await readFile(join(dataDir, 'stack.json'), 'utf8')).engines.pulsar).toEqual({
    version: VERSIONS.pulsar,
    portOffset,
    ports: [6650, 8080, 3181].map((port) => port + portOffset),
    ready: true,
  });

  // At Pulsar's own 300 s this would outlast the test.
  const broker = await (await fetch(`${stack.pulsarAdminUrl}/admin/v2/brokers/configuration/runtime`)).json();
  expect(broker.webSocketSessionIdleTimeoutMillis).toBe('30000');

  // The watchdog's own questions. An engine that failed them would be restarted every minute.
  const context = { cacheDir: cacheDir(), ports: portsAt(portOffset), report() {}, signal };
  for (const [name, local] of Object.entries({
    postgres: localPostgres,
    pulsar: localPulsar,
    temporal: localTemporal,
  })) {
    await (await local({ ...context, folder: join(dataDir, name) })).check(signal);
  }

  // 180 MB pass through a journal that keeps three files, of 32 MB and what is laid out ahead.
  const producer = await pulsarProducer(stack, 'large');
  for (let n = 0; n < 300; n++) await producer.send('x'.repeat(600_000));
  producer.close();
  const bookie = join(dataDir, 'pulsar/bookkeeper/current');
  const sizesOf = (ending) =>
    readdirSync(bookie).flatMap((name) => (name.endsWith(ending) ? statSync(join(bookie, name)).size / 2 ** 20 : []));
  await until(() => sizesOf('.txn').length <= 3);
  expect(Math.max(...sizesOf('.txn'))).toBeLessThanOrEqual(48);
  expect(Math.max(...sizesOf('.log'))).toBeLessThanOrEqual(129);
  await closed;

  skip(process.platform !== 'linux', 'the listening sockets are read from /proc');
  for (const pid of await pidsIn(dataDir)) expect(new Set(listeningAddresses(pid))).toEqual(new Set(['0100007F']));
}, 240_000);

test('a first start that is given up leaves nothing running, and the next one works', async () => {
  const options = { dataDir: await newFolder(), portOffset: await freePortOffset(), engines: ['postgres'] };
  const interrupt = new AbortController();
  const starting = start({ ...options, signal: interrupt.signal });
  const pid = await vi.waitUntil(() => enginePid(options.dataDir, 'postgres'), { timeout: 60_000, interval: 10 });
  interrupt.abort(new Error('Ctrl-C'));
  await expect(starting).rejects.toThrow('Ctrl-C');
  expect(describeProcess(pid)).toBeUndefined();
  expect(await query(await start(options), 'select 1 as one')).toEqual([{ one: 1 }]);
});
