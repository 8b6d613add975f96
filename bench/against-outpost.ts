import { createTenants } from './baselines/outpost.js';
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

/** Measures Postrider's run, and adds its figures. If there is an Outpost, it runs before and after. */
export async function measureAgainstOutpost(
  rig: Rig,
  name: string,
  postrider: Contender,
  { tenants, warmUp, pace }: OutpostLoad,
): Promise<Measurement> {
  function addFigures(own: Measurement): Measurement {
    rig.results.figure(`${name}: rate`, own.perSecond, 'a second');
    rig.results.figure(`${name}: p50`, own.p50Millis, 'ms');
    return own;
  }
  if (!rig.outpost) return addFigures(await measure(rig, name, postrider.subject, postrider.run));

  await using outpost = await createTenants(rig, rig.outpost, tenants);
  const routes = spread(outpost.addresses, PUBLISHERS);
  await measure(rig, `${name}, cold`, outpost, () => send(rig, outpost, routes, warmUp));
  const run = () => send(rig, outpost, routes, pace);
  const { own, ratio } = await compare(rig, name, postrider, { subject: outpost, run });
  addFigures(own);
  rig.results.figure(`${name}: rate`, ratio('perSecond'), '× Outpost');
  rig.results.figure(`${name}: p50`, ratio('p50Millis'), '× Outpost');
  return own;
}
