import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ENGINES, type Engine } from '../src/domain/errors.js';
import { enginePid, type LocalStack, startLocalStack } from '../src/engines/local/stack.js';
import { nativeClientProblem } from '../src/engines/pulsar/connect.js';
import type { TransportName } from '../src/engines/pulsar/transport.js';
import { freePortOffset } from '../test/support/engine-stack.js';
import type { EnginePids } from './measure.js';

export interface Engines extends Required<LocalStack>, AsyncDisposable {
  readonly portOffset: number;
  readonly transport: TransportName;
  readonly pids: EnginePids;
}

/** Without a choice, the one that `postrider start` would take. */
function transportOf(chosen: TransportName | undefined): TransportName {
  const problem = nativeClientProblem();
  if (chosen === 'pulsar-client' && problem !== undefined) {
    throw new Error(`pulsar-client does not load: ${problem}. Install it, or use --transport websocket.`);
  }
  return chosen ?? (problem === undefined ? 'pulsar-client' : 'websocket');
}

/** The engines of `postrider start`, on free ports and in a temporary folder. */
export async function startEngines(chosen: TransportName | undefined, signal: AbortSignal): Promise<Engines> {
  const transport = transportOf(chosen);
  const dataDir = await mkdtemp(join(tmpdir(), 'postrider-bench-'));
  const remove = (): Promise<void> => rm(dataDir, { recursive: true, force: true });
  const portOffset = await freePortOffset();
  const options = { dataDir, portOffset, engines: ENGINES, report: console.error, signal };
  const stack = await startLocalStack(options).catch((error: unknown) => remove().then(() => Promise.reject(error)));
  const pidOf = async (engine: Engine): Promise<number> => (await enginePid(dataDir, engine)) ?? Number.NaN;
  return {
    ...(stack as Required<LocalStack>),
    portOffset,
    transport,
    pids: { queue: await pidOf('pulsar'), temporal: await pidOf('temporal'), postgres: await pidOf('postgres') },
    [Symbol.asyncDispose]: () => stack.stop().then(remove),
  };
}
