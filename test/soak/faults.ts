import { setTimeout as sleep } from 'node:timers/promises';
import type { Engine } from '../../src/domain/errors.js';
import { run } from '../../src/engines/local/programs.js';
import { enginePid } from '../../src/engines/local/stack.js';
import { until } from '../support/until.js';
import type { Load } from './load.js';
import { type Fault, isInstance } from './plan.js';
import type { Rig } from './rig.js';

function signalAll(pids: readonly number[], signal: NodeJS.Signals): void {
  for (const pid of pids) {
    try {
      process.kill(pid, signal);
    } catch (error) {
      // A Postgres backend may have ended since it was listed.
      if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
    }
  }
}

/** Stops the rig's engine with its children: Postgres has a process, and a process group, for each connection. */
async function freezeEngine({ engines }: Rig, engine: Engine): Promise<number[]> {
  const pid: number = await until(() => enginePid(engines.dataDir, engine));
  // First, so that it starts no child after the listing.
  process.kill(pid, 'SIGSTOP');
  const rows = (await run('ps', ['-A', '-o', 'pid=', '-o', 'ppid='])).trim().split('\n');
  const pairs = rows.map((row) => row.trim().split(/\s+/).map(Number));
  const children = pairs.flatMap(([child, parent]) => (child && parent === pid ? child : []));
  signalAll(children, 'SIGSTOP');
  return [pid, ...children];
}

/** Begins the fault, and gives what ends it. Undefined if that is the supervisor's job. */
async function begin(fault: Fault, rig: Rig, load: Load): Promise<(() => unknown) | undefined> {
  if ('from' in fault) {
    const { target, from } = fault;
    const proxies =
      target === 'subscribers' ? [load.proxy] : from.flatMap((name) => rig.instances[name].proxies[target]);
    for (const proxy of proxies) proxy[fault.kind === 'cut' ? 'cut' : 'freeze']();
    return () => Promise.all(proxies.map((proxy) => proxy.restore()));
  }
  if (isInstance(fault.target)) {
    const { process, restart } = rig.instances[fault.target];
    if (fault.kind === 'kill') return process.stop('SIGKILL').then(() => restart);
    process.child.kill('SIGSTOP');
    return () => process.child.kill('SIGCONT');
  }
  const pids = await freezeEngine(rig, fault.target);
  if (fault.kind === 'freeze') return () => signalAll(pids, 'SIGCONT');
  // The children first, or the supervisor could start Postgres again while they hold its memory.
  signalAll(pids.reverse(), 'SIGKILL');
  return undefined;
}

/** Resolves when the fault is over, which is before all has recovered from it. Nothing stays frozen after an abort. */
export async function inflict(fault: Fault, rig: Rig, load: Load, signal: AbortSignal): Promise<void> {
  const end = await begin(fault, rig, load);
  try {
    await sleep(end ? fault.millis : 0, undefined, { signal });
  } finally {
    await end?.();
  }
}
