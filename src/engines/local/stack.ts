import { join, resolve } from 'node:path';
import { ENGINES, type Engine } from '../../domain/errors.js';
import { type DataFolder, openDataFolder, type Placement } from './data-folder.js';
import { logsDir } from './engine-log.js';
import { stopLeftover } from './engine-process.js';
import { ENGINE_TITLES } from './engines/engine.js';
import { databaseUrl, localPostgres } from './engines/postgres.js';
import { localPulsar } from './engines/pulsar.js';
import { localTemporal } from './engines/temporal.js';
import { cacheDir } from './folders.js';
import { secondsSince } from './install/cache.js';
import { assertSupportedPlatform } from './install/platform.js';
import { assertPortFree, ENGINE_PORTS, LOOPBACK, type Ports, portsAt } from './ports.js';
import { type SupervisedEngine, supervise } from './supervisor.js';

export { enginePid } from './engine-process.js';
export { defaultDataDir } from './folders.js';
export { timeSkippingServerPath } from './install/temporal-programs.js';
export { assertPortFree, DEFAULT_PORTS } from './ports.js';

export interface LocalStackOptions {
  dataDir: string;
  portOffset: number;
  engines: readonly Engine[];
  /** The URL of a Maven repository to ask first for Pulsar. */
  mavenMirror?: string;
  /** Takes progress lines for a person, and later word of each restart. */
  report(line: string): void;
  /** Is told why an engine that was ready is not running, and undefined once it runs again. */
  onOutage?(engine: Engine, reason: string | undefined): void;
  /** An abort during the start stops everything and rejects with the signal's reason. Afterwards it does nothing. */
  signal: AbortSignal;
}

export interface LocalStack {
  databaseUrl?: string;
  temporalAddress?: string;
  temporalUiUrl?: string;
  pulsarUrl?: string;
  pulsarWebSocketUrl?: string;
  pulsarAdminUrl?: string;
  /** The ports the engines listen on, for the webhook address guard. */
  ports: readonly number[];
  logsDir: string;
  stop(): Promise<void>;
}

const LOCAL_ENGINES = { postgres: localPostgres, pulsar: localPulsar, temporal: localTemporal };

/** Installs and starts the engines side by side, and keeps them running until `stop`. */
export async function startLocalStack(options: LocalStackOptions): Promise<LocalStack> {
  const { portOffset, mavenMirror, report } = options;
  const dataDir = resolve(options.dataDir);
  const engines = ENGINES.filter((engine) => options.engines.includes(engine));
  if (engines.length === 0) return { ports: [], logsDir: logsDir(dataDir), stop: async () => {} };

  options.signal.throwIfAborted();
  assertSupportedPlatform();
  const ports = portsAt(portOffset);
  const placement = (engine: Engine): Placement => ({
    portOffset,
    ports: ENGINE_PORTS[engine].map(([name]) => ports[name]),
  });
  const folder = await openDataFolder(dataDir);
  const running: SupervisedEngine[] = [];
  let stopped: Promise<void> | undefined;
  const stop = (): Promise<void> => {
    stopped ??= stopAll(running, folder);
    return stopped;
  };

  // The first engine to fail ends the others' downloads and starts, and its error is the one reported.
  const failed = new AbortController();
  const signal = AbortSignal.any([options.signal, failed.signal]);
  async function start(name: Engine): Promise<void> {
    const context = { cacheDir: cacheDir(), mavenMirror, folder: join(dataDir, name), ports, report, signal };
    const engine = await LOCAL_ENGINES[name](context);
    signal.throwIfAborted();
    report(`Starting ${ENGINE_TITLES[name]}`);
    const began = Date.now();
    const isNew = await folder.prepare(name, placement(name));
    const onOutage = (reason: string | undefined): void => options.onOutage?.(name, reason);
    running.push(await supervise({ dataDir, name, engine, isNew, report, onOutage, signal }));
    folder.markReady(name);
    report(`${ENGINE_TITLES[name]} is ready (${secondsSince(began)} s)`);
  }

  try {
    await Promise.all(ENGINES.map((engine) => stopLeftover(dataDir, engine, report)));
    for (const engine of engines) {
      await folder.check(engine, placement(engine));
      for (const [name, what] of ENGINE_PORTS[engine]) await assertPortFree(ports[name], what);
    }
    await Promise.all(engines.map((engine) => start(engine).catch((error: unknown) => failed.abort(error))));
    signal.throwIfAborted();
    return {
      ...(await addresses(engines, dataDir, ports)),
      ports: engines.flatMap((engine) => placement(engine).ports),
      logsDir: logsDir(dataDir),
      stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** No engine depends on another, so they stop together. */
async function stopAll(running: readonly SupervisedEngine[], folder: DataFolder): Promise<void> {
  await Promise.all(running.map((engine) => engine.stop()));
  folder.unlock();
}

async function addresses(engines: readonly Engine[], dataDir: string, ports: Ports): Promise<Partial<LocalStack>> {
  return {
    ...(engines.includes('postgres') && { databaseUrl: await databaseUrl(join(dataDir, 'postgres'), ports.postgres) }),
    ...(engines.includes('temporal') && {
      temporalAddress: `${LOOPBACK}:${ports.temporal}`,
      temporalUiUrl: `http://${LOOPBACK}:${ports.temporalUi}`,
    }),
    ...(engines.includes('pulsar') && {
      pulsarUrl: `pulsar://${LOOPBACK}:${ports.pulsar}`,
      pulsarWebSocketUrl: `ws://${LOOPBACK}:${ports.pulsarWeb}`,
      pulsarAdminUrl: `http://${LOOPBACK}:${ports.pulsarWeb}`,
    }),
  };
}
