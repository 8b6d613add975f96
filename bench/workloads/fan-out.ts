import { startBroker } from '../broker.js';
import { measure } from '../measure.js';
import type { Mode, Rig } from '../rig.js';
import { send, warmUp } from '../traffic.js';

const [FEW, MANY] = [10, 100];

/** One publisher, and one event type with 10 subscribers, then one with 100. Both make as many deliveries. */
export async function fanOut(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);

  async function rateOf(workflowMode: Mode, subscribers: number): Promise<number> {
    const deliveries = workflowMode === 'always' ? rig.size(400, 200) : rig.size(8_000, 3_000);
    const route = await broker.route(Array(subscribers).fill({ workflowMode }));
    await send(rig, broker, [route], { each: 1 });
    const run = () => send(rig, broker, [route], { each: deliveries / subscribers });
    const { perSecond } = await measure(rig, `fan-out to ${subscribers}, ${workflowMode}`, broker, run);
    await Promise.all(route.subscriptionCodes.map((code) => broker.client.subscriptions.delete(code)));
    return perSecond;
  }

  for (const mode of rig.modes('onFailure', 'always')) {
    await warmUp(rig, broker, mode);
    const [few, many] = [await rateOf(mode, FEW), await rateOf(mode, MANY)];
    rig.results.figure(`fan-out to ${MANY}, ${mode}: rate`, (many / few) * 100, `% of that to ${FEW}`);
  }
}
