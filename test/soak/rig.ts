import { appendFileSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ENGINES, type Engine } from '../../src/domain/errors.js';
import { startLocalStack } from '../../src/engines/local/stack.js';
import { freePortOffset, type TestEngines } from '../support/engine-stack.js';
import { spawnPostrider } from '../support/postrider-process.js';
import { pulsarAt } from '../support/pulsar.js';
import { startProxy, type TcpProxy } from '../support/tcp-proxy.js';
import { pulsarUrlFor } from '../support/transport.js';
import type { InstanceName } from './plan.js';
import type { Pulsar } from './witnesses.js';

/** Shorter than by default, so that a fault outlasts the leases in a third of the time. */
export const LEASE_SECONDS = Number(process.env.TEST_LEASE_SECONDS ?? 3);

export interface Instance {
  /** The present one, which `restart` replaces. */
  process: ReturnType<typeof spawnPostrider>;
  /** Between it and each engine. */
  readonly proxies: Readonly<Record<Engine, TcpProxy[]>>;
  restart(): void;
}

/** Engines of its own in a temporary folder, and two instances with every role. */
export interface Rig {
  readonly engines: TestEngines;
  /** Has the output of the instances too. */
  readonly logsDir: string;
  readonly instances: Readonly<Record<InstanceName, Instance>>;
  readonly pulsar: Pulsar;
  urls(): string[];
  close(options?: { keepFolder: boolean }): Promise<void>;
}

async function startInstance(
  engines: TestEngines,
  pulsarUrl: string,
  port: number,
  logFile: string,
): Promise<Instance> {
  const proxies: Instance['proxies'] = { postgres: [], pulsar: [], temporal: [] };
  async function behindProxy(engine: Engine, address: string): Promise<string> {
    const [direct = '', enginePort] = /127\.0\.0\.1:(\d+)/.exec(address) ?? [];
    const proxy = await startProxy(Number(enginePort));
    proxies[engine].push(proxy);
    return address.replace(direct, `127.0.0.1:${proxy.port}`);
  }
  const env = {
    POSTRIDER_PORT: String(port),
    POSTRIDER_DATABASE_URL: await behindProxy('postgres', engines.databaseUrl),
    POSTRIDER_TEMPORAL_ADDRESS: await behindProxy('temporal', engines.temporalAddress),
    POSTRIDER_PULSAR_URL: await behindProxy('pulsar', pulsarUrl),
    POSTRIDER_PULSAR_ADMIN_URL: await behindProxy('pulsar', engines.pulsarAdminUrl),
    POSTRIDER_ALLOWED_NETWORKS: '127.0.0.1',
    POSTRIDER_LEASE_SECONDS: String(LEASE_SECONDS),
  };

  function spawn(): Instance['process'] {
    const running = spawnPostrider(['serve'], env);
    for (const stream of [running.child.stdout, running.child.stderr]) {
      stream.on('data', (text: string) => {
        appendFileSync(logFile, text);
        running.stdout = '';
        running.output = running.output.slice(-3_000);
      });
    }
    return running;
  }

  const instance: Instance = {
    process: spawn(),
    proxies,
    restart() {
      instance.process = spawn();
    },
  };
  return instance;
}

export async function startRig(signal: AbortSignal): Promise<Rig> {
  const dataDir = await mkdtemp(join(tmpdir(), 'postrider-soak-'));
  const portOffset = await freePortOffset();
  const starting = startLocalStack({ dataDir, portOffset, engines: ENGINES, report: console.log, signal });
  const { stop, logsDir, ...addresses } = await starting.catch(async (error: unknown) => {
    if (signal.aborted) await rm(dataDir, { recursive: true, force: true });
    throw error;
  });
  const engines = { ...addresses, dataDir } as TestEngines;
  // Unless TEST_TRANSPORT names one transport, a run meets both where pulsar-client loads.
  const urlOfA = pulsarUrlFor(engines);
  const urlOfB = process.env.TEST_TRANSPORT ? urlOfA : engines.pulsarWebSocketUrl;
  console.log(`Instance a reaches Pulsar at ${urlOfA}, and b at ${urlOfB}`);
  // The API's port and the sample subscriber's, which the offset has kept free.
  const a = await startInstance(engines, urlOfA, 8081 + portOffset, join(logsDir, 'instance-a.log'));
  const b = await startInstance(engines, urlOfB, 8099 + portOffset, join(logsDir, 'instance-b.log'));
  const pulsar = pulsarAt(engines);

  return {
    engines,
    logsDir,
    instances: { a, b },
    pulsar,
    urls: () => [a.process.url, b.process.url],
    async close({ keepFolder } = { keepFolder: false }) {
      for (const { process, proxies } of [a, b]) {
        await process.stop('SIGKILL');
        for (const proxy of Object.values(proxies).flat()) await proxy.close();
      }
      await pulsar.close();
      await stop();
      if (!keepFolder) await rm(dataDir, { recursive: true, force: true });
    },
  };
}
