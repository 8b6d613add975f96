import { setTimeout as sleep } from 'node:timers/promises';
import { type Broker, startBroker } from '../broker.js';
import { measure, type Outcome, settle } from '../measure.js';
import { shown } from '../report.js';
import type { Rig } from '../rig.js';
import { CALM_PER_SECOND, send, warmUp } from '../traffic.js';

const SIZES = [100, 1_000];
const JUDGED_SIZE = 1_000;
const SETTLE_MILLIS = 10_000;
export const SUBSCRIPTIONS_OF_A_TYPE = 10;

/** The subscriptions of one event type. They take the run's modes by turns. */
export const mixedModes = ({ modes }: Rig) =>
  Array.from({ length: SUBSCRIPTIONS_OF_A_TYPE }, (_, index) => ({
    workflowMode: modes[index % modes.length] ?? 'always',
  }));

async function idle(seconds: number): Promise<Outcome> {
  await sleep(seconds * 1000);
  return { events: 0, seconds, delays: [] };
}

async function measureIdle(rig: Rig, broker: Broker, size: number): Promise<void> {
  const name = `${shown(size)} idle subscriptions`;
  await settle(rig, broker, SETTLE_MILLIS);
  const isJudged = size === JUDGED_SIZE;
  // A minute holds one round of all that an idle process does: a silent WebSocket is opened anew that often.
  const idleSeconds = isJudged ? rig.size(60, 10) : 10;
  const { peakRssMegabytes, cpuMillis, seconds } = await measure(rig, name, broker, () => idle(idleSeconds));
  rig.results.figure(`${name}: memory`, peakRssMegabytes, 'MB', isJudged ? { under: 700 } : undefined);
  rig.results.figure(`${name}: CPU`, cpuMillis.own / seconds / 10, '% of a core', isJudged ? { under: 10 } : undefined);
}

/** What idle subscriptions cost a process that has been at work, and the delay of one that is busy among them. */
export async function many(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  for (const mode of rig.modes) await warmUp(rig, broker, mode);
  let existing = 0;
  for (const size of SIZES) {
    await broker.routes((size - existing) / SUBSCRIPTIONS_OF_A_TYPE, mixedModes(rig));
    existing = size;
    await measureIdle(rig, broker, size);
    for (const workflowMode of rig.modes) {
      const routes = await broker.routes(1, [{ workflowMode }]);
      await send(rig, broker, routes, { each: 1 });
      const run = () => send(rig, broker, routes, { each: rig.size(60, 30), perSecond: CALM_PER_SECOND });
      await measure(rig, `calm among ${shown(size)}, ${workflowMode}`, broker, run);
    }
  }
}
