import postgres from 'postgres';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { chanceOf } from '../soak/chance.js';
import { check } from '../soak/checker.js';
import { flowOf, SOAK_FLOWS } from '../soak/flows.js';
import { startLoad } from '../soak/load.js';
import { failuresOf, reportOf } from '../soak/report.js';
import { startRig } from '../soak/rig.js';
import { soak } from '../soak/soak.js';
import { until } from '../support/until.js';

const rig = await startRig(new AbortController().signal);
const { a, b } = rig.instances;
await Promise.all([a.process.ready(), b.process.ready()]);

let keepFolder = false;
afterAll(() => rig.close({ keepFolder }));

describe('the checker fails when the guarantee is broken from outside', () => {
  async function loadOf(spec) {
    const load = await startLoad({ flows: [spec], chance: chanceOf(1), pulsar: rig.pulsar, urls: rig.urls });
    onTestFinished(load.close);
    const [flow] = load.flows;
    await until(() => flow.inbox.reached >= 10);
    return {
      flow,
      change: async (fields) =>
        expect((await a.process.patch(`/catalog/subscriptions/${flow.code}`, fields)).status).toBe(200),
      async violations() {
        expect(await load.drain()).toBe(0);
        return check(await load.evidenceOf(flow)).violations;
      },
    };
  }
  const rulesOf = (violations) => [...new Set(violations.map(({ rule }) => rule))].sort();

  test('deliveries that are deleted while they wait are lost', async () => {
    const { flow, change, violations } = await loadOf(flowOf('onFailure', 'strict', { failures: 0 }));
    await change({ paused: true });
    const since = flow.published.length;
    await until(() => flow.published[since + 100]?.confirmed, 20_000);
    // They are well behind the event that the pause may have met at its turn.
    const ids = flow.published.slice(since + 50, since + 100).map(({ confirmed }) => confirmed.id);
    await a.process.reaches('pending', flow, { id: ids.at(-1) });
    // An instance would still deliver those that it has in memory.
    await Promise.all([a.process.stop(), b.process.stop()]);
    const sql = postgres(rig.engines.databaseUrl, { max: 1 });
    const deleted = await sql`delete from deliveries where state = 'pending' and event_id in ${sql(ids)}`;
    await sql.end();
    expect(deleted.count).toBe(50);
    for (const instance of [a, b]) instance.restart();
    await Promise.all([a.process.ready(), b.process.ready()]);
    await change({ paused: false });

    const found = await violations();
    expect(rulesOf(found)).toEqual(['log', 'lost']);
    expect(found.filter(({ rule }) => rule === 'lost')).toHaveLength(50);
  });

  test.each(['strict', 'key'])('a subscription without order does not pass for %s', async (ordering) => {
    const { flow, change, violations } = await loadOf(flowOf('onFailure', ordering, { failures: 0.03 }));
    await change({ ordering: 'none' });
    const since = flow.published.length;
    await until(() => flow.inbox.reached > since + 150);
    await until(() => flow.inbox.calls.filter(({ sequence, attempt }) => sequence > since && attempt > 1).length >= 3);
    // Whether first calls that are made at once also overtake each other is a matter of luck.
    expect(rulesOf(await violations()).filter((rule) => rule !== 'reordered')).toEqual(['early']);
  });

  test('a log that is altered differs', async () => {
    const { flow, violations } = await loadOf(flowOf('onFailure', 'strict', { failures: 0 }));
    expect(await violations()).toEqual([]);
    const [first, second, third] = flow.inbox.calls.map(({ id }) => id);
    const sql = postgres(rig.engines.databaseUrl, { max: 1 });
    await sql`update deliveries set state = 'cancelled' where event_id = ${first}`;
    await sql`delete from deliveries where event_id = ${second}`;
    await sql`delete from events where id = ${third}`;
    await sql.end();

    expect(await violations()).toEqual([
      { rule: 'log', detail: `the delivery of ${first} is cancelled in place of delivered` },
      { rule: 'log', detail: `the delivery of ${second} is missing` },
      { rule: 'log', detail: `the event ${third} is missing` },
    ]);
  });
});

test('the guarantee holds through a kill and a freeze of each program, and cut connections', async ({ signal }) => {
  keepFolder = true;
  const outcome = await soak(rig, { seed: 1, faults: 8, signal });
  console.log(reportOf(outcome));
  expect(failuresOf(outcome), `The logs and the evidence are in ${rig.logsDir}`).toEqual([]);
  keepFolder = false;

  expect(outcome.verdicts.map(({ name }) => name)).toEqual(SOAK_FLOWS.map(({ name }) => name));
  for (const { name, confirmed } of outcome.verdicts) expect(confirmed, name).toBeGreaterThan(0);
  for (const { name, retries } of outcome.verdicts) expect(retries, name).toBeGreaterThan(0);
  expect(outcome.faultsInCatchUp).toBeGreaterThan(0);
  expect(outcome.switches).toBeGreaterThan(2);
}, 600_000);
