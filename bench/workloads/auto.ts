import { type Broker, startBroker } from '../broker.js';
import { compare } from '../compare.js';
import { measure } from '../measure.js';
import type { Rig } from '../rig.js';
import { floodOf, PUBLISHERS, send, warmUp, warmUpOf } from '../traffic.js';
import { percentWithWorkflow } from '../workflow-share.js';

const TRICKLE_PER_SECOND = 5;
const NAME = 'flood, auto';

async function trickle(rig: Rig, broker: Broker): Promise<void> {
  const route = await broker.route([{ workflowMode: 'auto' }]);
  const name = `${TRICKLE_PER_SECOND} events a second, auto`;
  const since = new Date();
  await measure(rig, name, broker, () =>
    send(rig, broker, [route], { each: rig.size(50, 15), perSecond: TRICKLE_PER_SECOND }),
  );
  rig.results.figure(
    `${name}: with a workflow`,
    await percentWithWorkflow(broker, route.subscriptionCodes, since),
    '%',
  );
}

/** How many `auto` deliveries get a workflow when there are few, and what the mode costs in a flood. */
export async function auto(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  await warmUp(rig, broker, 'auto');
  await trickle(rig, broker);

  const autoRoutes = await broker.routes(PUBLISHERS, [{ workflowMode: 'auto' }]);
  const plainRoutes = await broker.routes(PUBLISHERS, [{ workflowMode: 'onFailure' }]);
  await measure(rig, `${NAME}, cold`, broker, () => send(rig, broker, autoRoutes, warmUpOf(rig, 'auto')));
  await send(rig, broker, plainRoutes, { each: 1 });
  const pace = floodOf(rig);
  const since = new Date();
  const { own, ratio } = await compare(
    rig,
    NAME,
    { subject: broker, run: () => send(rig, broker, autoRoutes, pace) },
    {
      subject: broker,
      name: 'flood, onFailure beside auto',
      run: () => send(rig, broker, plainRoutes, { each: pace.each / 2 }),
    },
  );
  const codes = autoRoutes.flatMap((route) => route.subscriptionCodes);
  rig.results.figure(`${NAME}: rate`, own.perSecond, 'a second');
  rig.results.figure(`${NAME}: rate`, ratio('perSecond') * 100, '% of onFailure');
  rig.results.figure(`${NAME}: with a workflow`, await percentWithWorkflow(broker, codes, since), '%');
}
