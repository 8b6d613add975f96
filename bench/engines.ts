import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ENGINES, type Engine } from '../src/domain/errors.js';
import { enginePid, type LocalStack, startLocalStack } from '../src/engines/local/stack.js';
import { nativeClientProblem } from '../src/engines/pulsar/connect.js';
import type { TransportName } from '../src/engines/pulsar/transport.js';
import { freePortOffset, type TestEngines } from '../test/support/engine-stack.js';
import type { EnginePids } from './measure.js';

export interface Engines extends Required<Omit<LocalStack, 'stop'>>, AsyncDisposable {
  readonly portOffset: number;
  readonly transport: TransportName;
  readonly pids: EnginePids;
}

/** The sample subscriber's. At this offset it was found free, and no outgoing connection is ever given it. */
export const sparePortOf = ({ portOffset }: Engines): number => 8099 + portOffset;

/** Without a choice, the one that `postrider start` would take. */
function transportOf(chosen: TransportName | undefined): TransportName {
  const problem = nativeClientProblem();
  if (chosen === 'pulsar-client' && problem !== undefined) {
    throw new Error(`pulsar-client does not load: ${problem}. Install it, or use --transport websocket.`);
  }
  return chosen ?? (problem === undefined ? 'pulsar-client' : 'websocket');
}

async function pidsIn(dataDir: string): Promise<EnginePids> {
  const pidOf = async (engine: Engine): Promise<number> => (await enginePid(dataDir, engine)) ?? Number.NaN;
  return { queue: await pidOf('pulsar'), temporal: await pidOf('temporal'), postgres: await pidOf('postgres') };
}

/** Engines that somebody else has started, and will stop. The file is like that of the tests' TEST_ENGINES. */
export async function reachEngines(file: string, chosen: TransportName | undefined): Promise<Engines> {
  const transport = transportOf(chosen);
  const { dataDir, ...addresses } = JSON.parse(await readFile(file, 'utf8')) as TestEngines;
  const [portOffset, pids] = [await freePortOffset(), await pidsIn(dataDir)];
  const logsDir = await mkdtemp(join(tmpdir(), 'postrider-bench-'));
  const remove = (): Promise<void> => rm(logsDir, { recursive: true, force: true });
  return { ...addresses, logsDir, portOffset, transport, pids, [Symbol.asyncDispose]: remove };
}

/** The engines of `postrider start`, on free ports and in a temporary folder. */
export async function startEngines(chosen: TransportName | undefined, signal: AbortSignal): Promise<Engines> {
  const transport = transportOf(chosen);
  const dataDir = await mkdtemp(join(tmpdir(), 'postrider-bench-'));
  const remove = (): Promise<void> => rm(dataDir, { recursive: true, force: true });
  const portOffset = await freePortOffset();
  const options = { dataDir, portOffset, engines: ENGINES, report: console.error, signal };
  const stack = await startLocalStack(options).catch((error: unknown) => remove().then(() => Promise.reject(error)));
  return {
    ...(stack as Required<LocalStack>),
    portOffset,
    transport,
    pids: await pidsIn(dataDir),
    [Symbol.asyncDispose]: () => stack.stop().then(remove),
  };
}
