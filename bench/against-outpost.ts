import { createTenants, type OutpostAccess } from './baselines/outpost.js';
import { type Contender, compare } from './compare.js';
import { type Measurement, measure } from './measure.js';
import type { Pace } from './publisher.js';
import type { Rig } from './rig.js';
import { spread } from './route.js';
import { PUBLISHERS, send } from './traffic.js';

/** What Outpost is given, to match Postrider's run. */
export interface OutpostLoad {
  readonly tenants: number;
  readonly warmUp: Pace;
  readonly pace: Pace;
}

/** Creates Outpost's tenants and warms it up. Disposing of the result deletes the tenants. */
export async function warmOutpost(
  rig: Rig,
  access: OutpostAccess,
  name: string,
  { tenants, warmUp, pace }: OutpostLoad,
): Promise<Contender & AsyncDisposable> {
  const outpost = await createTenants(rig, access, tenants);
  const dispose = outpost[Symbol.asyncDispose];
  const routes = spread(outpost.addresses, PUBLISHERS);
  try {
    await measure(rig, `${name}, cold`, outpost, () => send(rig, outpost, routes, warmUp));
  } catch (error) {
    await dispose();
    throw error;
  }
  return { subject: outpost, run: () => send(rig, outpost, routes, pace), [Symbol.asyncDispose]: dispose };
}

/** Measures Postrider's run, and adds its figures. If there is an Outpost, it runs before and after. */
export async function measureAgainstOutpost(
  rig: Rig,
  name: string,
  postrider: Contender,
  load: OutpostLoad,
): Promise<Measurement> {
  function addFigures(own: Measurement): Measurement {
    rig.results.figure(`${name}: rate`, own.perSecond, 'a second');
    rig.results.figure(`${name}: p50`, own.p50Millis, 'ms');
    return own;
  }
  if (!rig.outpost) return addFigures(await measure(rig, name, postrider.subject, postrider.run));

  await using outpost = await warmOutpost(rig, rig.outpost, name, load);
  const { own, ratio } = await compare(rig, name, postrider, outpost);
  addFigures(own);
  rig.results.figure(`${name}: rate`, ratio('perSecond'), '× Outpost');
  rig.results.figure(`${name}: p50`, ratio('p50Millis'), '× Outpost');
  return own;
}
