import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { ENGINES } from '../../src/domain/errors.js';
import { startLocalStack } from '../../src/engines/local/stack.js';
import { freshCode } from '../support/api.js';
import {
  allDelivered,
  numbers,
  publishNumbers,
  RETRIES_FOR_A_DAY,
  retryNow,
  startNumberedSubscriber,
} from '../support/numbered-events.js';
import { ownStack, settingsFor } from '../support/own-stack.js';
import { pullFlow } from '../support/pull.js';
import { buildReleased } from '../support/released.js';
import { replayEnded, startReplay } from '../support/replays.js';
import { ADMIN_TOKEN, asBearer, newNamespace } from '../support/tenants.js';
import { until } from '../support/until.js';

const stack = await ownStack();
const released = await buildReleased();
const env = {
  POSTRIDER_ADMIN_TOKEN: ADMIN_TOKEN,
  POSTRIDER_ALLOWED_NETWORKS: '127.0.0.1',
  POSTRIDER_ENCRYPTION_KEYS: randomBytes(32).toString('base64'),
};
/** Both versions answer at this address. */
const api = asBearer({ url: `http://127.0.0.1:${8081 + stack.offset}` }, ADMIN_TOKEN);
const { pulsar, temporal, pulsarAdminUrl } = stack.engineClients();

const subscribers = [];
afterAll(() => {
  for (const subscriber of subscribers) subscriber.close();
});

async function subscribe(type, fields, failing = [], at = api) {
  const subscriber = await startNumberedSubscriber(...failing);
  subscribers.push(subscriber);
  return { subscriber, subscription: await at.subscribe(type, subscriber, { ...RETRIES_FOR_A_DAY, ...fields }) };
}

async function change({ subscription }, fields, at = api) {
  expect((await at.patch(`/catalog/subscriptions/${subscription.code}`, fields)).status).toBe(200);
}

async function heal({ subscriber, subscription }, event, at = api) {
  subscriber.failing.clear();
  await retryNow(at, subscription, event);
}

const isOdd = (n) => n % 2 === 1;
const logged = (event) => until(async () => (await api.get(`/events/${event.id}`)).status === 200);

/** The subscriptions whose deliveries must read the same after the upgrade. */
const unchanged = [];

// Each case fills the folder through the released version. Its `whileNoConsumerRuns` publishes events that only Pulsar
// has at the upgrade, and its `goOn` checks what today's version makes of it all.

async function backlogs(workflowMode, ordering) {
  const type = await api.eventType();
  const keyOf = (n) => ({ orderingKey: isOdd(n) ? 'odd' : 'even' });
  const retrying = await subscribe(type, { workflowMode, ordering }, [1]);
  const paused = await subscribe(type, { workflowMode, ordering, paused: true });
  const events = await publishNumbers(api, type, numbers(0, 7), keyOf);
  // Unless the order is strict, later events pass the one in retry, and leave gaps in the backlog.
  const passing = { strict: [0], key: [0, 2, 4, 6], none: [0, 2, 3, 4, 5, 6, 7] }[ordering];
  for (const n of passing) await api.reaches('delivered', retrying.subscription, events[n]);
  await api.reaches('retrying', retrying.subscription, events[1]);
  await logged(events.at(-1));
  unchanged.push(retrying.subscription, paused.subscription);

  return {
    whileNoConsumerRuns: () => publishNumbers(api, type, numbers(8, 10), keyOf),
    async goOn() {
      await publishNumbers(api, type, numbers(11, 12), keyOf);
      expect(paused.subscriber.calls).toEqual([]);
      await heal(retrying, events[1]);
      await change(paused, { paused: false });
      for (const { subscriber, subscription } of [retrying, paused]) {
        await allDelivered(api, subscription, 13);
        const inLanes = {
          strict: (list) => list,
          key: (list) => [list.filter(isOdd), list.filter((n) => !isOdd(n))],
          none: (list) => list.toSorted((one, other) => one - other),
        }[ordering];
        expect(inLanes(subscriber.accepted)).toEqual(inLanes(numbers(0, 12)));
      }
      expect(retrying.subscriber.callsFor(events[1]).map(({ body }) => body.redeliveryCount)).toEqual([0, 1]);
    },
  };
}

/** The subscription takes the even events, and from `changed` on the odd ones. Event 0 is in retry, and the rest wait. */
async function selection(fields, changed) {
  const type = await api.eventType();
  const fieldsOf = (n) => ({ channel: isOdd(n) ? 'odd' : 'even' });
  const flow = await subscribe(type, fields, [0]);
  const events = await publishNumbers(api, type, numbers(0, 6), fieldsOf);
  await api.reaches('retrying', flow.subscription, events[0]);
  await logged(events.at(-1));
  if (changed) await change(flow, changed);
  else unchanged.push(flow.subscription);
  expect((await api.get(`/deliveries/${flow.subscription.code}/${events[1].id}`)).status).toBe(404);

  return {
    whileNoConsumerRuns: () => publishNumbers(api, type, numbers(7, 8), fieldsOf),
    async goOn() {
      await publishNumbers(api, type, numbers(9, 10), fieldsOf);
      await heal(flow, events[0]);
      await allDelivered(api, flow.subscription, 6);
      expect(flow.subscriber.accepted).toEqual(changed ? [0, 1, 3, 5, 7, 9] : [0, 2, 4, 6, 8, 10]);
    },
  };
}

async function deadLetters() {
  const type = await api.eventType();
  const flow = await subscribe(type, { active: false });
  const [old] = await publishNumbers(api, type, [0]);
  await api.reaches('dead', flow.subscription, old);
  unchanged.push(flow.subscription);

  return {
    async goOn() {
      const [fresh] = await publishNumbers(api, type, [1]);
      await api.reaches('dead', flow.subscription, fresh);
      expect(await pulsar.deadLetters(flow.subscription)).toMatchObject([{ id: old.id }, { id: fresh.id }]);
      await change(flow, { active: true });
      await retryNow(api, flow.subscription, old);
      await allDelivered(api, flow.subscription, 1);
      expect(flow.subscriber.accepted).toEqual([0]);
    },
  };
}

async function schedules() {
  const type = await api.eventType();
  const { subscriber, subscription } = await subscribe(type, {});
  const distant = await api.publish(type, { n: 9 }, { deliverAfterSeconds: 86_400 });
  await api.reaches('delivered', subscription, await api.publish(type, { n: 0 }, { deliverAfterSeconds: 1 }));

  return {
    whileNoConsumerRuns: () => publishNumbers(api, type, [1, 2], (n) => ({ deliverAfterSeconds: 4 + n })),
    async goOn() {
      await allDelivered(api, subscription, 3);
      expect(subscriber.accepted).toEqual([0, 1, 2]);
      const { items } = (await api.get(`/events?eventTypeCode=${type}&scheduled=true`)).body;
      expect(items).toMatchObject([{ id: distant.id, creationDate: distant.creationDate }]);
    },
  };
}

async function pull(workflowMode) {
  const { type, subscription, receive, settle } = await pullFlow(api, { workflowMode });
  const events = await publishNumbers(api, type, numbers(0, 2));
  const leased = await until(async () => (await receive({ leaseInSeconds: 600 }))[0]);
  await logged(events.at(-1));
  unchanged.push(subscription);

  return {
    whileNoConsumerRuns: () => publishNumbers(api, type, [3]),
    async goOn() {
      expect(await receive({ timeoutMillis: 300 })).toEqual([]);
      expect(await settle('ack', [leased])).toBe(0);
      for (const n of numbers(1, 3)) {
        const message = await until(async () => (await receive({ timeoutMillis: 1_000 }))[0], 30_000);
        expect(message.event).toMatchObject({ payload: { n }, redeliveryCount: 0 });
        expect(await settle('ack', [message])).toBe(0);
      }
      await allDelivered(api, subscription, 4);
    },
  };
}

async function replay() {
  const type = await api.eventType();
  const flow = await subscribe(type, { active: false }, [2]);
  const events = await publishNumbers(api, type, numbers(0, 4));
  await api.reaches('dead', flow.subscription, events.at(-1));
  await change(flow, { active: true });
  const started = await startReplay(api, flow.subscription);
  await api.reaches('retrying', flow.subscription, events[2]);
  unchanged.push(flow.subscription);

  return {
    async goOn() {
      await heal(flow, events[2]);
      expect(await replayEnded(api, started, 40_000)).toMatchObject({ status: 'completed', total: 5, delivered: 5 });
      expect(flow.subscriber.accepted).toEqual(numbers(0, 4));
    },
  };
}

async function source() {
  const [type, topic] = [await api.eventType(), freshCode('source')];
  const flow = await subscribe(type, {}, [1]);
  await api.created('/catalog/publications', { code: topic, eventTypeCode: type, source: { type: 'pulsar', topic } });
  async function send(list) {
    for (const n of list) await until(() => pulsar.send(topic, JSON.stringify({ n })).then(() => true));
  }
  await send(numbers(0, 3));
  const { body: inRetry } = await until(() => flow.subscriber.calls[1]);
  await api.reaches('retrying', flow.subscription, inRetry);
  unchanged.push(flow.subscription);

  return {
    whileNoConsumerRuns: () => send(numbers(4, 5)),
    async goOn() {
      await send([6]);
      await heal(flow, inRetry);
      await allDelivered(api, flow.subscription, 7);
      expect(flow.subscriber.accepted).toEqual(numbers(0, 6));
    },
  };
}

async function encryption() {
  const { admin } = await newNamespace(api, { encryptPayloads: true });
  const type = await admin.eventType();
  const fields = { filter: 'payload.n != 3', webhookHeaders: 'X-Key:a-secret' };
  const flow = await subscribe(type, fields, [1], admin);
  const events = await publishNumbers(admin, type, numbers(0, 4));
  await admin.reaches('retrying', flow.subscription, events[1]);

  return {
    whileNoConsumerRuns: () => publishNumbers(admin, type, [5]),
    async goOn() {
      await heal(flow, events[1], admin);
      await allDelivered(admin, flow.subscription, 5);
      expect(flow.subscriber.accepted).toEqual([0, 1, 2, 4, 5]);
      expect(flow.subscriber.calls.at(-1).headers['x-key']).toBe('a-secret');
      expect((await admin.get(`/events/${events[0].id}`)).body.payload).toEqual({ n: 0 });
    },
  };
}

async function replicated() {
  const type = await api.eventType();
  const flow = await subscribe(type, { replicated: true }, [1]);
  const { code } = flow.subscription;
  const events = await publishNumbers(api, type, numbers(0, 3));
  await api.reaches('retrying', flow.subscription, events[1]);
  unchanged.push(flow.subscription);

  return {
    whileNoConsumerRuns: () => publishNumbers(api, type, [4]),
    async goOn() {
      // After a failover, the other cluster delivers what this Pulsar subscription has not acknowledged.
      expect(await pulsar.backlog(type, code)).toBeGreaterThanOrEqual(4);
      await heal(flow, events[1]);
      await allDelivered(api, flow.subscription, 5);
      expect(flow.subscriber.accepted).toEqual(numbers(0, 4));
      await until(async () => (await pulsar.backlog(type, code)) === 0, 40_000);
      const path = `admin/v2/persistent/public/default/${type}/subscription/${code}/replicatedSubscriptionStatus`;
      expect(Object.values(await (await fetch(`${pulsarAdminUrl}/${path}`)).json())).toEqual([true]);
    },
  };
}

async function past() {
  const type = await api.eventType();
  const flow = await subscribe(type, {}, []);
  await publishNumbers(api, type, numbers(0, 4));
  await allDelivered(api, flow.subscription, 5);

  return {
    whileNoConsumerRuns: () => publishNumbers(api, type, [5]),
    async goOn() {
      await allDelivered(api, flow.subscription, 6);
      const late = await subscribe(type, { startAt: 'earliest' }, []);
      await publishNumbers(api, type, [6]);
      await allDelivered(api, late.subscription, 7);
      expect(late.subscriber.accepted).toEqual(numbers(0, 6));
    },
  };
}

async function auditOfRevokedKey() {
  const { admin, key, path } = await newNamespace(api);
  await admin.created('/api-keys', { name: 'A "quoted" name \\u0000', role: 'viewer' });
  await api.delete(`${path}/api-keys/${key.id}`);

  return {
    async goOn() {
      const { items } = (await api.get(`${path}/audit?principal=${encodeURIComponent(key.name)}`)).body;
      expect(items).toMatchObject([{ principal: `key:${key.id}`, principalName: key.name, changes: null }]);
    },
  };
}

const MODES = ['always', 'onFailure'];
const CASES = {
  ...Object.fromEntries(
    MODES.flatMap((mode) => [
      ...['strict', 'key', 'none'].map((ordering) => [
        `the backlogs of a retrying and a paused subscription (${mode}, ${ordering})`,
        () => backlogs(mode, ordering),
      ]),
      [`a pull subscription with a lease out (${mode})`, () => pull(mode)],
    ]),
  ),
  'a filter': () => selection({ filter: 'channel == "even"' }),
  'a channel': () => selection({ channel: 'even' }),
  'a changed filter': () => selection({ filter: 'channel == "even"' }, { filter: 'channel == "odd"' }),
  'a changed channel': () => selection({ channel: 'even' }, { channel: 'odd' }),
  'dead letters': deadLetters,
  'scheduled events': schedules,
  'a running replay': replay,
  'a Pulsar source': source,
  'encrypted payloads in a tenant': encryption,
  'a replicated subscription': replicated,
  'a startAt that reaches the events which were logged without a position': past,
  'the audit entries of a revoked key': auditOfRevokedKey,
};

/** What the API answers for the catalog, and for each delivery and event of the unchanged subscriptions, by path. */
async function readLog() {
  const paths = new Set();
  for (const { code } of unchanged) {
    paths.add(`/catalog/subscriptions/${code}`);
    for (const { eventId } of (await api.get(`/deliveries?subscriptionCode=${code}`)).body.items) {
      paths.add(`/deliveries/${code}/${eventId}`).add(`/events/${eventId}`);
    }
  }
  const answers = new Map();
  for (const path of paths) answers.set(path, (await api.get(path)).body);
  return answers;
}

const filled = {};
const runningWorkflows = [];
let logBefore: Awaited<ReturnType<typeof readLog>>;
let today: ReturnType<typeof stack.spawn>;

beforeAll(async () => {
  const first = await stack.spawn(['start'], { env, ...released }).ready();
  await Promise.all(
    Object.entries(CASES).map(async ([name, fill]) => {
      filled[name] = await fill();
    }),
  );
  expect(await first.stop()).toBe(0);

  // `postrider start` always has a consumer, so the events that none has seen come through an API of its own.
  const { dataDir, offset: portOffset } = stack;
  const signal = AbortSignal.timeout(180_000);
  const engines = await startLocalStack({ dataDir, portOffset, engines: ENGINES, report: () => {}, signal });
  try {
    const settings = { ...env, ...settingsFor(engines) };
    const apiAlone = await stack.spawn(['serve', '--role', 'api'], { env: settings, ...released }).ready();
    logBefore = await readLog();
    for await (const workflow of temporal.workflow.list({ query: 'ExecutionStatus = "Running"' })) {
      runningWorkflows.push(workflow);
    }
    for (const each of Object.values(filled)) await each.whileNoConsumerRuns?.();
    expect(await apiAlone.stop()).toBe(0);
  } finally {
    await engines.stop();
  }

  today = await stack.spawn(['start'], { env }).ready();
});

beforeEach(({ onTestFailed }) => {
  onTestFailed(() => console.log(`Postrider's last output:\n${today.output.slice(-3_000)}`));
});

test('the catalog and the log read as they did', async () => {
  expect(logBefore.size).toBeGreaterThan(150);
  // A release may add fields.
  for (const [path, before] of logBefore) expect((await api.get(path)).body, path).toMatchObject(before);
});

describe.concurrent('nothing is lost, reordered or sent twice', () => {
  test.each(Object.keys(CASES))('%s', (name) => filled[name].goOn());
});

test('each workflow that was running has completed in the same run', async () => {
  const types = runningWorkflows.map(({ type }) => type);
  expect(types.filter((type) => type === 'deliverEvent').length).toBeGreaterThanOrEqual(15);
  expect(types).toContain('replayDeliveries');
  for (const { workflowId, runId } of runningWorkflows) {
    await until(async () => {
      const latest = await temporal.workflow.getHandle(workflowId).describe();
      expect(latest, workflowId).toMatchObject({ runId, status: { name: 'COMPLETED' } });
      return true;
    }, 10_000);
  }
});
