import { measureAgainstOutpost } from '../against-outpost.js';
import { type Broker, startBroker } from '../broker.js';
import { measure, progress } from '../measure.js';
import { shown } from '../report.js';
import type { Rig } from '../rig.js';
import { addressOf, type Route, spread } from '../route.js';
import { floodOf, PUBLISHERS, send, warmUpOf } from '../traffic.js';

const FEW = 10;

const nameOf = (count: number): string => `${shown(count)} channels`;

async function createChannels(broker: Broker, count: number): Promise<Route[]> {
  const publicationCode = await broker.eventType();
  const names = Array.from({ length: count }, (_, index) => `channel-${index}`);
  await broker.subscribe(
    publicationCode,
    names.map((channel) => ({ workflowMode: 'onFailure', channel })),
  );
  progress(`  ${nameOf(count)} are created`);
  return spread(
    names.map((channel, index) => addressOf({ publicationCode, channel }, index)),
    PUBLISHERS,
  );
}

/** A flood of one event type, whose subscriptions have a channel each. Outpost has a tenant for each subscription. */
export async function channels(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  const count = rig.sizes.channels ?? rig.size(10_000, 1_000);
  // The warm-up reaches every subscription, and every tenant, at least once.
  const warmUp = { each: Math.max(warmUpOf(rig, 'onFailure').each, Math.ceil(count / PUBLISHERS)) };
  const pace = floodOf(rig);

  // The few run first, while the catalog is still small.
  const fewRoutes = await createChannels(broker, FEW);
  await measure(rig, `${nameOf(FEW)}, cold`, broker, () => send(rig, broker, fewRoutes, warmUp));
  const few = await measure(rig, nameOf(FEW), broker, () => send(rig, broker, fewRoutes, pace));
  rig.results.figure(`${nameOf(FEW)}: rate`, few.perSecond, 'a second');

  const routes = await createChannels(broker, count);
  await measure(rig, `${nameOf(count)}, cold`, broker, () => send(rig, broker, routes, warmUp));
  const postrider = { subject: broker, run: () => send(rig, broker, routes, pace) };
  const many = await measureAgainstOutpost(rig, nameOf(count), postrider, { tenants: count, warmUp, pace });
  rig.results.figure(`${nameOf(count)}: rate`, (many.perSecond / few.perSecond) * 100, `% of that with ${FEW}`);
}
