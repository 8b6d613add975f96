import { afterEach, expect, onTestFinished, test } from 'vitest';
import { Postrider } from '../../../src/client/index.js';
import { SLOT_COUNT, slotOf } from '../../../src/domain/sharing.js';
import { chanceOf } from '../../soak/chance.js';
import { check } from '../../soak/checker.js';
import { EVERY_FLOW } from '../../soak/flows.js';
import { startLoad } from '../../soak/load.js';
import { newInstallation } from '../../support/installation.js';
import { until } from '../../support/until.js';

const site = await newInstallation();
const { sql } = site;

/** With subscribers that never fail, so that no back-off counts as takeover, and no retry as a repeat. */
const STEADY_FLOWS = EVERY_FLOW.map((flow) => ({ ...flow, eventsPerSecond: flow.eventsPerSecond / 2, failures: 0 }));

// It creates the tables, which `join` reads before it starts a process.
await (await site.serve({}, '--role', 'api')).stop();

const processes = [];

afterEach(async () => {
  for (const { child } of processes) child.kill('SIGCONT');
  await Promise.all(processes.splice(0).map((each) => each.stop()));
});

async function serve(roles = 'api,consumer,worker', settings = {}) {
  const running = await site.launch(settings, '--role', roles);
  processes.push(running);
  return running.ready();
}

/** A process with the consumer role, and the `id` of the row that it has added. */
async function join(roles) {
  const known = (await sql`select id from consumers`).map(({ id }) => id);
  const running = await serve(roles);
  const { id } = await until(async () => (await sql`select id from consumers`).find((row) => !known.includes(row.id)));
  return Object.assign(running, { id });
}

async function codesHeldBy({ id }) {
  const slots = (await sql`select number from slots where instance_id = ${id}`).map(({ number }) => number);
  const subscriptions = await sql`select id, code from catalog_entries where kind = 'subscription' and state = 'ready'`;
  return subscriptions.filter((each) => slots.includes(slotOf(each.id))).map(({ code }) => code);
}

/** Waits until these own every slot, each within one of an even share. */
const sharedEvenlyBy = (...instances) =>
  until(async () => {
    const slots = await sql`select instance_id from slots`;
    const shares = instances.map(({ id }) => slots.filter((slot) => slot.instance_id === id).length);
    expect(shares.reduce((sum, share) => sum + share)).toBe(SLOT_COUNT);
    expect(Math.max(...shares) - Math.min(...shares), `${shares}`).toBeLessThanOrEqual(1);
    return shares;
  });

/** The `consumers`, if given, get the flows in turn. So each has some of each mode, and some of the shared topic. */
async function loadOn(instances, flows, { send, consumers } = {}) {
  const urls = () => instances.map(({ url }) => url);
  if (consumers) await sharedEvenlyBy(...consumers);
  const isWellPlaced = async (code, index) =>
    !consumers || (await codesHeldBy(consumers[index % consumers.length])).includes(code);
  const load = await startLoad({ flows, chance: chanceOf(1), pulsar: site.pulsar, urls, send, isWellPlaced });
  onTestFinished(load.close);
  await moveOn(load.flows);
  return load;
}

/** Waits until an event that is yet to be published has come to each. Gives the seconds that took, by name. */
async function moveOn(flows, timeout = 90_000) {
  const began = Date.now();
  const waits = flows.map(async ({ name, published: { length: next }, inbox }) => {
    const call = await until(() => inbox.calls.find(({ sequence }) => sequence >= next), timeout);
    return [name, Math.round(call.time - began) / 1000];
  });
  return Object.fromEntries(await Promise.all(waits));
}

/** Ends the load, holds it against the guarantee, and leaves the catalog empty for the next test. */
async function verdictsOf(load, broker) {
  expect(await load.drain()).toBe(0);
  const verdicts = [];
  for (const flow of load.flows) {
    const verdict = check(await load.evidenceOf(flow));
    expect(verdict.violations, flow.name).toEqual([]);
    verdicts.push({ name: flow.name, ...verdict });
  }
  for (const [kind, field] of [
    ['subscriptions', 'code'],
    ['publications', 'publicationCode'],
    ['event-types', 'eventTypeCode'],
  ]) {
    for (const code of new Set(load.flows.map((flow) => flow[field]))) {
      expect((await broker.delete(`/catalog/${kind}/${code}`)).status).toBe(204);
    }
  }
  return verdicts;
}

function report(signal, held, seconds, verdicts) {
  const lines = verdicts.map(({ name, repeats }) => {
    const how = held.some((flow) => flow.name === name) ? 'taken over' : 'stayed';
    return `  ${name} (${how}): ${seconds[name].toFixed(1)} s, ${repeats} repeats`;
  });
  console.log([`From ${signal} to the arrival of the next event to be published:`, ...lines].join('\n'));
}

/** By subscription code, from the metrics of that one process. */
async function deliveriesBegunBy(instance) {
  const { text } = await instance.get('/metrics');
  const samples = text.matchAll(/^event_deliveries_requested_total\{.*subscription="(.+?)".*\} (\d+)/gm);
  return new Map(Array.from(samples, ([, code, count]) => [code, Number(count)]));
}

/** Two instances under load, and the flows that the second one holds. */
async function sharedLoad() {
  const [staying, going] = [await join(), await join()];
  const load = await loadOn([staying, going], STEADY_FLOWS, { consumers: [staying, going] });
  const codes = await codesHeldBy(going);
  return { staying, going, load, held: load.flows.filter(({ code }) => codes.includes(code)) };
}

test('instances share the subscriptions of one topic, as they come and go', async () => {
  const instances = [await join()];
  const [broker] = instances;
  const [type, subscriber] = [await broker.eventType(), await site.subscriber()];
  const subscriptions = [];
  while (subscriptions.length < 24) subscriptions.push(await broker.subscribe(type, subscriber));

  async function eachDeliversItsShare() {
    await sharedEvenlyBy(...instances);
    // A subscription's slot comes from its random id, so an instance may have none at first.
    for (const instance of instances) {
      while ((await codesHeldBy(instance)).length === 0) subscriptions.push(await broker.subscribe(type, subscriber));
    }
    const before = await Promise.all(instances.map(deliveriesBegunBy));
    await subscriber.called(await broker.publish(type), subscriptions.length);
    for (const [index, instance] of instances.entries()) {
      const begun = [...(await deliveriesBegunBy(instance))].filter(
        ([code, count]) => count > (before[index].get(code) ?? 0),
      );
      expect(begun.map(([code]) => code).sort()).toEqual((await codesHeldBy(instance)).sort());
    }
  }

  await eachDeliversItsShare();
  instances.push(await join());
  await eachDeliversItsShare();
  instances.push(await join('consumer'));
  await eachDeliversItsShare();
  for (const { code } of subscriptions.splice(0, 9)) await broker.delete(`/catalog/subscriptions/${code}`);
  await eachDeliversItsShare();
  expect(await instances.splice(1, 1)[0].stop()).toBe(0);
  await eachDeliversItsShare();
  for (const { code } of subscriptions) await broker.delete(`/catalog/subscriptions/${code}`);
});

test('the subscriptions of a killed instance move on within 15 s', async () => {
  const { staying, going, load, held } = await sharedLoad();
  going.child.kill('SIGKILL');
  const seconds = await moveOn(load.flows);
  await sharedEvenlyBy(staying);
  report('kill -9', held, seconds, await verdictsOf(load, staying));
  expect(Math.max(...Object.values(seconds))).toBeLessThan(15);
});

test('those of a frozen one move on within 60 s, and when it wakes it reorders nothing and gets a share', async () => {
  const { staying, going, load, held } = await sharedLoad();
  going.child.kill('SIGSTOP');
  const seconds = await moveOn(load.flows);
  await sharedEvenlyBy(staying);

  // The other is still working off the backlog, which begins with the messages that this one has in hand.
  going.child.kill('SIGCONT');
  const { id } = await until(async () => (await sql`select id from consumers where id <> ${staying.id}`)[0]);
  await sharedEvenlyBy(staying, { id });
  await moveOn(load.flows);
  report('SIGSTOP', held, seconds, await verdictsOf(load, staying));
  expect(Math.max(...Object.values(seconds))).toBeLessThan(60);
});

test('one that is stopped hands over with no repeat, and leaves no lease to wait for', async () => {
  const { staying, going, load, held } = await sharedLoad();
  const [exitCode, seconds] = await Promise.all([
    going.stop().then(async (code) => {
      expect(await sql`select id from consumers`).toEqual([{ id: staying.id }]);
      return code;
    }),
    moveOn(load.flows),
  ]);
  expect(exitCode).toBe(0);
  await sharedEvenlyBy(staying);
  await moveOn(load.flows);
  const verdicts = await verdictsOf(load, staying);
  report('SIGTERM', held, seconds, verdicts);
  expect(verdicts.filter(({ repeats, retries }) => repeats + retries > 0)).toEqual([]);
});

test('two processes of each role keep the guarantee in each mode, with retries', async () => {
  const [apis, workers] = await Promise.all(['api', 'worker'].map((role) => Promise.all([serve(role), serve(role)])));
  const consumers = [await join('consumer'), await join('consumer')];
  expect(await sql`select id from consumers`).toHaveLength(2);
  const flows = EVERY_FLOW.map((flow) => ({ ...flow, eventsPerSecond: 2, failures: 0.15 }));
  const load = await loadOn(apis, flows, { consumers });
  await until(() => load.flows.every(({ inbox }) => inbox.calls.some(({ attempt }) => attempt > 1)));
  // Workers make the calls of workflows, and consumers the first ones of onFailure.
  await until(() => [...workers, ...consumers].every(({ output }) => output.includes('Attempt failed')));

  const verdicts = await verdictsOf(load, apis[0]);
  for (const { name, retries, repeats } of verdicts) {
    expect({ hasRetried: retries > 0, repeats }, name).toEqual({ hasRetried: true, repeats: 0 });
  }
  for (const { output } of apis) expect(output).not.toContain('Attempt failed');
});

test('while two instances restart in turn, a publisher with the client sees no error and causes no double', async () => {
  const instances = [await serve(), await serve()];
  const urls = instances.map(({ url }) => url);
  // Two clients know one address each, and have to outlast its restart. The third turns to the other instance.
  const retriesAt = [0, 0, 0];
  const clients = [...urls, urls].map((url, index) => new Postrider({ url, onRetry: () => retriesAt[index]++ }));
  const clientsByCode = new Map();
  async function send(events, asBatch) {
    const [{ publicationCode }] = events;
    if (!clientsByCode.has(publicationCode)) clientsByCode.set(publicationCode, clients[clientsByCode.size % 3]);
    const client = clientsByCode.get(publicationCode);
    // The keys are left to the client.
    const plain = events.map(({ idempotencyKey, ...event }) => event);
    const stored = asBatch ? await client.publishBatch(plain) : [await client.publish(plain[0])];
    return stored.map(({ id }) => id);
  }
  const load = await loadOn(instances, STEADY_FLOWS, { send });

  for (const instance of instances) {
    expect(await instance.stop()).toBe(0);
    await serve(undefined, { POSTRIDER_PORT: new URL(instance.url).port });
    await moveOn(load.flows);
  }

  const verdicts = await verdictsOf(load, instances[0]);
  console.log('Restarts:', { events: verdicts.reduce((sum, { confirmed }) => sum + confirmed, 0), retriesAt });
  expect(Math.min(...retriesAt)).toBeGreaterThan(0);
  for (const [index, { name, published, inbox }] of load.flows.entries()) {
    expect([verdicts[index].confirmed, inbox.calls.length], name).toEqual([published.length, published.length]);
  }
});
