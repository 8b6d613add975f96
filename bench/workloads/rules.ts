import { startBroker } from '../broker.js';
import { measure } from '../measure.js';
import type { Rig } from '../rig.js';
import { PUBLISHERS, send, warmUpOf } from '../traffic.js';
import { sum } from '../usage.js';

const ROUNDS = 3;

const SCHEMA = {
  type: 'object',
  properties: { mark: { type: 'string', pattern: '^\\d+/\\d+$' }, padding: { type: 'string', maxLength: 2_000 } },
  required: ['mark', 'padding'],
  additionalProperties: false,
};
const FILTER = 'payload.mark != "" && payload.padding.startsWith("x")';

/** What a schema and a filter add to the flood's cost. Runs with and without them take turns, in one process. */
export async function rules(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  const workflowMode = 'onFailure';
  const plain = await broker.routes(PUBLISHERS, [{ workflowMode }]);
  const ruled = await broker.routes(PUBLISHERS, [{ workflowMode, filter: FILTER }]);
  for (const { publicationCode } of ruled) await broker.client.eventTypes.addSchema(publicationCode, SCHEMA);
  for (const routes of [plain, ruled]) await send(rig, broker, routes, warmUpOf(rig, workflowMode));

  const costs = { without: [] as number[], with: [] as number[] };
  for (let round = 0; round < ROUNDS; round++) {
    for (const which of round % 2 === 0 ? (['without', 'with'] as const) : (['with', 'without'] as const)) {
      const run = () => send(rig, broker, which === 'with' ? ruled : plain, { each: rig.size(150, 60) });
      costs[which].push((await measure(rig, `flood ${which} schema and filter`, broker, run)).cpuMillis.own);
    }
  }
  const added = (sum(costs.with) / sum(costs.without) - 1) * 100;
  rig.results.figure("schema and filter: Postrider's CPU", added, '% more');
}
