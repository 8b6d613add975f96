import { once } from 'node:events';
import { chown, mkdir, mkdtemp, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { connect, createSecureServer } from 'node:http2';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished } from 'vitest';
import { logsDir } from '../../src/engines/local/engine-log.js';
import { localPulsar } from '../../src/engines/local/engines/pulsar.js';
import { cacheDir } from '../../src/engines/local/folders.js';
import { portsAt } from '../../src/engines/local/ports.js';
import { startLocalStack } from '../../src/engines/local/stack.js';
import { supervise } from '../../src/engines/local/supervisor.js';
import { createPulsarAdmin } from '../../src/engines/pulsar/admin.js';
import { freePort } from '../support/installation.js';
import { spawnPostrider } from '../support/postrider-process.js';
import { startSubscriber } from '../support/subscriber.js';
import { until } from '../support/until.js';
import { query } from './local-support.js';

const PORT_OFFSET = 9_000;
export const PORTS = portsAt(PORT_OFFSET);
const quietly = { report: () => {}, signal: new AbortController().signal };

const prefixed = (settings) =>
  Object.fromEntries(Object.entries(settings).map(([name, value]) => [`POSTRIDER_${name}`, value]));

/** Local engines that live as long as the test file. Call it at the top of the file. */
export async function startPlainEngines(engines) {
  const dataDir = await mkdtemp(join(tmpdir(), 'postrider-secured-'));
  const stack = await startLocalStack({ ...quietly, dataDir, portOffset: PORT_OFFSET, engines });
  afterAll(async () => {
    await stack.stop();
    await rm(dataDir, { recursive: true, force: true });
  });
  return { ...stack, dataDir };
}

/** The local Pulsar with TLS ports only, and with authentication and authorization. Gives the function that ends it. */
export async function startSecuredPulsar(authority, settings, security) {
  const dataDir = await mkdtemp(join(tmpdir(), 'postrider-secured-pulsar-'));
  const folder = join(dataDir, 'pulsar');
  await Promise.all([mkdir(folder), mkdir(logsDir(dataDir), { recursive: true })]);
  const server = await authority.issue('pulsar', { hosts: ['127.0.0.1'] });
  const changes = {
    ...{ brokerServicePort: '', webServicePort: '' },
    ...{ brokerServicePortTls: PORTS.pulsar, webServicePortTls: PORTS.pulsarWeb },
    ...{ tlsCertificateFilePath: server.certFile, tlsKeyFilePath: server.keyFile },
    ...{ tlsTrustCertsFilePath: authority.caFile, brokerClientTrustCertsFilePath: authority.caFile },
    ...{ brokerClientTlsEnabled: true, authenticationEnabled: true, authorizationEnabled: true },
    superUserRoles: 'broker,postrider',
    ...settings,
  };
  const plain = await localPulsar({ ...quietly, cacheDir: cacheDir(), folder, ports: PORTS });
  const admin = createPulsarAdmin(`https://127.0.0.1:${PORTS.pulsarWeb}`, security);
  const engine = {
    async command() {
      const command = await plain.command();
      const file = join(folder, 'standalone.conf');
      const kept = (await readFile(file, 'utf8')).split('\n').filter((line) => !(line.split('=')[0] in changes));
      await writeFile(file, [...kept, ...Object.entries(changes).map((entry) => entry.join('='))].join('\n'));
      return command;
    },
    probe: () => admin.check('public/default'),
  };
  const running = await supervise({ ...quietly, dataDir, name: 'pulsar', engine, isNew: true }).finally(admin.close);
  return async () => {
    await running.stop();
    await rm(dataDir, { recursive: true, force: true });
  };
}

/** From now on the local Postgres takes TLS connections only. */
export async function demandTlsOfPostgres(stack, { cert, key }) {
  const data = join(stack.dataDir, 'postgres', 'data');
  const { uid, gid } = await stat(data);
  const files = { 'server.crt': cert, 'server.key': key, 'pg_hba.conf': 'hostssl all all all scram-sha-256\n' };
  for (const [name, text] of Object.entries(files)) {
    await writeFile(join(data, name), text, { mode: 0o600 });
    await chown(join(data, name), uid, gid);
  }
  const either = { databaseUrl: `${stack.databaseUrl}?sslmode=prefer` };
  await query(either, 'alter system set ssl = on');
  await query(either, 'select pg_reload_conf()');
  await until(() => query({ databaseUrl: `${stack.databaseUrl}?sslmode=require` }, 'select 1'));
}

/**
 * Temporal's development server has no TLS or authorization. This gateway in front of it ends TLS, demands a client
 * certificate if `tls` says so, and answers PERMISSION_DENIED to each call that `allows` does not.
 */
export async function startTemporalGateway(temporalAddress, tls, allows = (_headers) => true) {
  const upstream = connect(`http://${temporalAddress}`).on('error', () => {});
  const clients = new Set();
  const server = createSecureServer(tls).on('stream', (stream, headers) => {
    stream.on('error', () => {});
    if (!allows(headers)) {
      const denial = { 'content-type': 'application/grpc', 'grpc-status': 7, 'grpc-message': 'Request unauthorized.' };
      return stream.respond(denial, { endStream: true });
    }
    clients.add(headers['user-agent']?.includes('grpc-node') ? 'client' : 'worker');
    const call = upstream.request({ ...headers, ':scheme': 'http' }).on('error', () => stream.destroy());
    const trailers = {};
    call.on('trailers', (given) => Object.assign(trailers, given));
    call.on('response', (answer) => {
      if (stream.destroyed) return;
      if ('grpc-status' in answer) return stream.respond(answer, { endStream: true });
      stream.respond(answer, { waitForTrailers: true });
      call.pipe(stream).on('wantTrailers', () => stream.sendTrailers(trailers));
    });
    stream.on('close', () => call.destroy()).pipe(call);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    upstream.destroy();
  });
  return { address: `127.0.0.1:${server.address().port}`, clients };
}

async function launch(settings, args = ['serve']) {
  const all = { PORT: String(await freePort()), ALLOWED_NETWORKS: '127.0.0.1', ...settings };
  const running = spawnPostrider(args, prefixed(all));
  onTestFinished(() => running.stop('SIGKILL'));
  return running;
}

/** Takes an event from a publish to its subscriber, then stops. Gives the process's output. */
export async function expectDelivery(settings) {
  const broker = await (await launch(settings)).ready(40_000);
  const subscriber = await startSubscriber();
  onTestFinished(subscriber.close);
  const type = await broker.eventType();
  const subscription = await broker.subscribe(type, subscriber);
  const event = await broker.publish(type, { order: 42 });
  await broker.reaches('delivered', subscription, event, 30_000);
  expect(subscriber.firstArrivals()).toEqual([{ order: 42 }]);
  expect(await broker.stop()).toBe(0);
  return broker.output;
}

/** What `postrider doctor` finds of one engine. */
export async function doctorOn(engine, settings) {
  const running = await launch(settings, ['doctor', '--json']);
  await running.exited;
  return JSON.parse(running.stdout).findings.filter(({ check }) => check === engine);
}

/** The output of a start that fails. */
export async function failedStart(settings) {
  const running = await launch(settings);
  await until(() => running.child.exitCode !== null, 20_000).catch(() => expect.fail(running.output));
  expect(await running.exited).toBe(1);
  return running.output;
}
