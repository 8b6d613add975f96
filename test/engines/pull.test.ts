import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { Postrider } from '../../src/client/index.js';
import { keepHistory } from '../support/histories.js';
import { newInstallation } from '../support/installation.js';
import { pullFlow } from '../support/pull.js';
import { until } from '../support/until.js';

const site = await newInstallation();
const [broker, other] = await Promise.all([site.serve(), site.serve({}, '--role', 'api')]);

describe.concurrent.each(['always', 'onFailure'])('with workflowMode %s', (workflowMode) => {
  const flow = (fields) => pullFlow(broker, { workflowMode, ...fields }, other);

  test('a long poll at another instance gets the next event, and none after it until the ack', async () => {
    const { type, subscription, receive, settle } = await flow();
    const waiting = receive({ maxMessages: 10 });
    const events = [await broker.publish(type, 1), await broker.publish(type, 2)];
    const messages = await waiting;
    expect(messages).toMatchObject([{ event: { id: events[0].id, payload: 1, redeliveryCount: 0 } }]);
    expect(await receive({ timeoutMillis: 300 })).toEqual([]);
    if (workflowMode === 'always') await keepHistory('still-leased', site.workflowOf(subscription, events[0]));
    expect(await settle('ack', messages)).toBe(0);
    expect(await receive()).toMatchObject([{ event: { payload: 2 } }]);
    expect((await broker.reaches('delivered', subscription, events[0])).attempts).toMatchObject([
      { number: 1, errorClass: null },
    ]);
  });

  test('a nack and a lease that runs out are failed attempts, and their receipts acknowledge nothing', async () => {
    const { type, subscription, receive, settle } = await flow();
    const event = await broker.publish(type, 1);
    await broker.publish(type, 2);
    const refused = await receive();
    await settle('nack', refused);
    const lapsed = await receive({ leaseInSeconds: 1 });
    const third = await receive();
    expect(third).toMatchObject([{ event: { id: event.id, redeliveryCount: 2 } }]);

    expect(await settle('ack', [...refused, ...lapsed, { receipt: randomUUID() }, { receipt: "'" }])).toBe(4);
    expect(await (await flow()).settle('ack', third)).toBe(1);
    expect((await broker.delivery(subscription, event)).state).toBe('retrying');
    expect([await settle('ack', third), await settle('nack', third)]).toEqual([0, 1]);
    const { attempts } = await broker.reaches('delivered', subscription, event);
    expect(attempts.map(({ errorClass }) => errorClass)).toEqual(['server5xx', 'readTimeout', null]);
    expect(await site.workflowOf(subscription, event).result()).toMatchObject({ state: 'delivered', attemptCount: 3 });
    await keepHistory(`pulled-${workflowMode}`, site.workflowOf(subscription, event));
  });

  test('an event is dead-lettered at its deadline, whether it was refused or nobody came', async () => {
    const { type, subscription, receive, settle } = await flow({ timeToLiveInSecondsForWebhookServer5xxError: 2 });
    const refused = await broker.publish(type, 1);
    await settle('nack', await receive());
    expect((await broker.reaches('dead', subscription, refused)).reason).toBe('server5xx');
    const unwanted = await broker.publish(type, 2, { timeToLiveInSeconds: 2 });
    expect((await broker.reaches('dead', subscription, unwanted)).reason).toBe('expired');
    expect(await site.pulsar.deadLetters(subscription)).toMatchObject([{ id: refused.id }, { id: unwanted.id }]);

    expect((await broker.post(`/deliveries/${subscription.code}/${refused.id}/retry`)).status).toBe(202);
    await settle('ack', await receive());
    await broker.reaches('delivered', subscription, refused);
  });

  test('a cancelled event is not handed out, and a paused subscription hands out none', async () => {
    const { type, subscription, receive } = await flow();
    const [cancelled, next] = [await broker.publish(type, 1), await broker.publish(type, 2)];
    await broker.reaches('pending', subscription, cancelled);
    expect((await broker.post(`/deliveries/${subscription.code}/${cancelled.id}/cancel`)).status).toBe(202);
    await broker.reaches('cancelled', subscription, cancelled);
    await other.patch(`/catalog/subscriptions/${subscription.code}`, { paused: true });
    expect(await receive({ timeoutMillis: 1_000 })).toEqual([]);
    await other.patch(`/catalog/subscriptions/${subscription.code}`, { paused: false });
    expect(await receive()).toMatchObject([{ event: { id: next.id } }]);
  });

  test('ordering by key hands out one event of each key', async () => {
    const { type, receive, settle } = await flow({ ordering: 'key' });
    for (const name of ['a1', 'b1', 'a2', 'c1']) await broker.publish(type, name, { orderingKey: name[0] });
    const held = [];
    await until(async () => held.push(...(await receive({ maxMessages: 10 }))) >= 3);
    expect(held.map(({ event }) => event.payload).sort()).toEqual(['a1', 'b1', 'c1']);
    await settle('ack', held);
    expect(await receive()).toMatchObject([{ event: { payload: 'a2' } }]);
  });
});

test('a retry that the worker offers past its deadline can be received, and else is dead-lettered', async () => {
  async function leased() {
    const flow = await pullFlow(broker, { timeToLiveInSecondsForWebhookServer5xxError: 4 }, other);
    return { ...flow, event: await broker.publish(flow.type), messages: await flow.receive() };
  }
  const [wanted, unwanted] = await Promise.all([leased(), leased()]);
  broker.child.kill('SIGSTOP');
  try {
    for (const { settle, messages } of [wanted, unwanted]) await settle('nack', messages);
    await sleep(4_000);
  } finally {
    broker.child.kill('SIGCONT');
  }
  expect(await wanted.receive()).toMatchObject([{ event: { id: wanted.event.id, redeliveryCount: 1 } }]);
  expect((await broker.reaches('dead', unwanted.subscription, unwanted.event)).reason).toBe('server5xx');
});

test('the client gives an async iterator, which keeps the text of payloads and ends with its signal', async () => {
  const { type, subscription } = await pullFlow(broker, { workflowMode: 'onFailure' });
  const texts = ['12345678901234567890', '{"a": "]}"}'];
  for (const text of texts) await broker.post('/events', `{"publicationCode": "${type}", "payload": ${text}}`);
  const [stop, seen] = [new AbortController(), []];
  for await (const message of new Postrider({ url: broker.url }).receive(subscription.code, { signal: stop.signal })) {
    if (seen.push(message.event.payloadText) === 3) stop.abort();
    expect(await (seen.length === 1 ? message.nack() : message.ack())).toBe(true);
  }
  expect(seen).toEqual([texts[0], ...texts]);
});

test('bad requests name their cause', async () => {
  const [{ subscription: pushed }, { subscription }] = await Promise.all([site.flow(broker), pullFlow(broker)]);
  const answers = await Promise.all([
    broker.post(`/subscriptions/${pushed.code}/receive`),
    broker.post('/subscriptions/nobody/receive'),
    broker.post(`/subscriptions/${subscription.code}/receive`, { maxMessages: 0 }),
    broker.post(`/subscriptions/${subscription.code}/ack`, { receipts: 'one' }),
    broker.patch(`/catalog/subscriptions/${subscription.code}`, { webhookUrl: pushed.webhookUrl }),
  ]);
  expect(answers.map(({ status, body }) => `${status} ${body.message}`)).toEqual(
    [/^409 .*webhook subscription/, /^404 .*nobody/, /^400 maxMessages/, /^400 receipts/, /^400 webhookUrl/].map(
      (each) => expect.stringMatching(each),
    ),
  );
});

test('a process that stops ends its long polls', async () => {
  const { receive } = await pullFlow(broker, {}, other);
  expect(await receive({ timeoutMillis: 0 })).toEqual([]);
  const waiting = receive({ timeoutMillis: 60_000 });
  expect(await receive({ timeoutMillis: 200 })).toEqual([]);
  expect([await other.stop(), await waiting]).toEqual([0, []]);
});
