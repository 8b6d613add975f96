import { Webhook } from 'standardwebhooks';
import { describe, expect, test } from 'vitest';
import { historyText, keepHistory } from '../support/histories.js';
import { freePort, newInstallation } from '../support/installation.js';
import { hang } from '../support/subscriber.js';
import { gate, until } from '../support/until.js';

const site = await newInstallation();
const broker = await site.serve();
const inTurn =
  (...answers) =>
  () =>
    answers.length > 1 ? answers.shift() : answers[0];

describe.concurrent('retries', () => {
  test('a first attempt that succeeds completes the workflow with the delivery', async () => {
    const { type, subscription } = await site.flow(broker, () => ({ status: 200, body: '{not json' }));
    const event = await broker.publish(type, {}, { businessId: 'order-7' });
    const { attempts, ...delivery } = await broker.reaches('delivered', subscription, event);
    expect(attempts).toEqual([
      {
        ...{ number: 1, startDate: expect.any(String), durationInMillis: expect.any(Number) },
        ...{ httpStatus: 200, errorClass: null, error: null, responseBody: '{not json' },
      },
    ]);
    const workflow = site.workflowOf(subscription, event);
    expect(await workflow.result()).toEqual(delivery);
    expect((await workflow.describe()).searchAttributes).toMatchObject({
      EventId: [event.id],
      EventTypeCode: [type],
      SubscriptionCode: [subscription.code],
      BusinessId: ['order-7'],
    });
    await keepHistory('delivered', workflow);
  });

  test('a retry has the same id and bytes, a true count, and a fresh signature', async () => {
    const { type, subscriber, subscription } = await site.flow(broker, inTurn(500, 404, 200));
    const payload = '{"z":1, "a":2,"10":3,"2":9123456789012345678}';
    const event = await broker.created('/events', `{"publicationCode":"${type}","payload":${payload}}`);
    const { attempts } = await broker.reaches('delivered', subscription, event);
    expect(attempts.map(({ errorClass }) => errorClass)).toEqual(['server5xx', 'client4xx', null]);
    for (const [count, { raw, headers, body }] of subscriber.calls.entries()) {
      expect(raw).toContain(`"payload":${payload}}`);
      expect(body).toMatchObject({ redelivered: count > 0, redeliveryCount: count });
      expect(headers['webhook-id']).toBe(event.id);
      new Webhook(subscription.signingSecret).verify(raw, headers);
    }
    expect(subscriber.calls[2].headers['webhook-timestamp']).not.toBe(subscriber.calls[0].headers['webhook-timestamp']);
    const workflow = site.workflowOf(subscription, event);
    await workflow.result();
    expect(await historyText(workflow)).toMatch(/Attempt 1: HTTP 500\. Retry in \d s, give up in .* \(server5xx\)/);
    await keepHistory('retried', workflow);
  });

  test('no attempt comes sooner than Retry-After', async () => {
    const busy = { status: 429, headers: { 'retry-after': '4' } };
    const { type, subscriber } = await site.flow(broker, inTurn(busy, 200));
    const second = await subscriber.called(await broker.publish(type), 2);
    expect(second.time - subscriber.calls[0].time).toBeGreaterThanOrEqual(4_000);
  });

  test('a corrected URL holds for the next attempt', async () => {
    const { type, subscription } = await site.flow(broker, () => 404);
    const event = await broker.publish(type);
    await broker.reaches('retrying', subscription, event);
    await broker.patch(`/catalog/subscriptions/${subscription.code}`, { webhookUrl: (await site.subscriber()).url });
    expect((await broker.reaches('delivered', subscription, event)).attemptCount).toBeGreaterThan(1);
  });

  test('the time to live of a class counts from the first such failure, so a backlog survives', async () => {
    const held = gate();
    const answer = ({ body }) => (body.payload === 1 ? held.opened : body.redelivered ? 200 : 500);
    const { type, subscription } = await site.flow(broker, answer, {
      timeToLiveInSecondsForWebhookServer5xxError: 5,
      readTimeoutInSeconds: 60,
    });
    await broker.publish(type, 1);
    const waiting = await broker.publish(type, 2);
    await until(() => Date.now() > Date.parse(waiting.creationDate) + 5_000);
    held.open(200);
    expect((await broker.reaches('delivered', subscription, waiting)).attemptCount).toBe(2);
  });
});

describe.concurrent('dead letters', () => {
  const field = (name) => ({ [`timeToLiveInSecondsForWebhook${name}Error`]: 3 });

  test.for([
    ['server5xx', () => 503, field('Server5xx'), 503],
    ['client4xx', () => 410, field('Client4xx'), 410],
    ['auth401Or403', () => 403, field('Auth401Or403'), 403],
    ['readTimeout', hang, { ...field('ReadTimeout'), readTimeoutInSeconds: 1 }, 504],
    ['connection', undefined, field('Connection'), 502],
  ])('%s ends at the deadline of its class', async ([reason, answer, fields, webhookHttpStatus]) => {
    const closed = answer ? {} : { webhookUrl: `http://127.0.0.1:${await freePort()}/` };
    const { type, subscription } = await site.flow(broker, answer, { ...fields, ...closed });
    const event = await broker.created('/events', `{"publicationCode":"${type}","payload":{"z":1, "2":4}}`);
    const delivery = await broker.reaches('dead', subscription, event);
    expect(delivery).toMatchObject({ reason, nextAttemptDate: null });
    const deadline = Date.parse(delivery.deadlineDate);
    expect(deadline).toBe(Date.parse(delivery.attempts[0].startDate) + 3_000);

    const workflow = site.workflowOf(subscription, event);
    await expect(workflow.result()).rejects.toMatchObject({ cause: { type: reason } });
    expect((await workflow.describe()).closeTime.getTime()).toBeGreaterThanOrEqual(deadline);
    expect(await site.pulsar.deadLetters(subscription)).toMatchObject([
      { ...event, reason, webhookHttpStatus, raw: expect.stringContaining('"payload":{"z":1, "2":4}') },
    ]);
    await keepHistory('dead-at-deadline', workflow);
  });

  test('a redirect is not followed, and is retried until the event expires', async () => {
    const target = await site.subscriber();
    const { type, subscription } = await site.flow(broker, () => ({ status: 302, headers: { location: target.url } }));
    const event = await broker.publish(type, {}, { timeToLiveInSeconds: 8 });
    const delivery = await broker.reaches('dead', subscription, event);
    expect(delivery).toMatchObject({ reason: 'expired', deadlineDate: event.expirationDate });
    expect(delivery.attempts[0]).toMatchObject({ errorClass: 'other', httpStatus: 302 });
    expect(target.calls).toEqual([]);
  });

  test.for([
    ['expired', undefined],
    ['inactiveSubscription', ({ subscription }) => `/catalog/subscriptions/${subscription.code}`],
    ['inactiveEventType', ({ type }) => `/catalog/event-types/${type}`],
  ])('%s is judged when the turn comes, and makes no call', async ([reason, pathOf]) => {
    const held = gate();
    const flow = await site.flow(broker, () => held.opened);
    await flow.subscriber.called(await broker.publish(flow.type));
    const event = await broker.publish(flow.type, {}, { timeToLiveInSeconds: pathOf ? 600 : 1 });
    if (pathOf) await broker.patch(pathOf(flow), { active: false });
    else await until(() => Date.now() > Date.parse(event.expirationDate));
    held.open(200);

    expect(await broker.reaches('dead', flow.subscription, event)).toMatchObject({ reason, attemptCount: 0 });
    expect(await site.pulsar.deadLetters(flow.subscription)).toMatchObject([{ id: event.id, reason }]);
    expect(flow.subscriber.calls).toHaveLength(1);
    const workflow = site.workflowOf(flow.subscription, event);
    await expect(workflow.result()).rejects.toMatchObject({ cause: { type: reason } });
    await keepHistory('undeliverable', workflow);
  });

  test('a message that is no event is dead-lettered, and blocks nothing', async () => {
    const { type, subscriber, subscription } = await site.flow(broker);
    await site.pulsar.send(type, Buffer.from([0xff, 0x00]));
    await site.pulsar.send(type, '{}', { 'postrider-format': '1', 'postrider-event': '{"id":"\\u0000"}' });
    const event = await broker.publish(type);
    await subscriber.called(event);
    const letters = await site.pulsar.deadLetters(subscription);
    expect(letters).toMatchObject([{ reason: 'unreadable', payloadBase64: '/wA=' }, { reason: 'unreadable' }]);
    expect(await until(async () => (await site.pulsar.backlog(type, '_log')) === 0)).toBe(true);
  });

  test('a message of a newer format waits, and is reported', async () => {
    const { type, subscription } = await site.flow(broker);
    await site.pulsar.send(type, '{}', { 'postrider-format': '99' });
    await until(() => new RegExp(`format 99.*read .*${type}`).test(broker.output));
    expect(await site.pulsar.backlog(type, '_log')).toBe(1);
    expect(await site.pulsar.deadLetters(subscription)).toEqual([]);
  });

  test('no secret reaches the log, the history or the letter, though the subscriber echoes them', async () => {
    const echo = ({ raw, headers }) => ({ status: 500, body: `\0${JSON.stringify(headers)}${raw}` });
    const secrets = {
      authClientSecret: 'hidden-password',
      secret: 'hidden-echo',
      webhookHeaders: 'X-Key:hidden-header',
    };
    const { type, subscription } = await site.flow(broker, echo, {
      authClientId: 'id',
      ...secrets,
      ...field('Server5xx'),
    });
    const event = await broker.publish(type);
    const delivery = await broker.reaches('dead', subscription, event);
    expect(delivery.attempts[0].responseBody).toContain('*****');
    const [letter] = await site.pulsar.deadLetters(subscription);
    const history = await historyText(site.workflowOf(subscription, event));
    expect(history).toContain(event.creationDate);
    for (const place of [JSON.stringify(delivery), letter.raw, history, broker.output]) {
      for (const secret of ['hidden-', btoa('id:hidden-password'), subscription.signingSecret.slice(6)]) {
        expect(place).not.toContain(secret);
      }
    }
  });
});

describe.concurrent('channels', () => {
  test('other channels are skipped, and leave neither a delivery nor a letter', async () => {
    const { type, subscriber, subscription } = await site.flow(broker, undefined, { channel: 'Europe' });
    await broker.publish(type, 1, { channel: 'asia' });
    await broker.publish(type, 2);
    await broker.reaches('delivered', subscription, await broker.publish(type, 3, { channel: 'EUROPE' }));
    expect(subscriber.firstArrivals()).toEqual([3]);
    expect((await broker.get(`/deliveries?eventTypeCode=${type}`)).body.items).toHaveLength(1);
    expect(await site.pulsar.deadLetters(subscription)).toEqual([]);
  });

  test('a backlog is judged by the channel that holds when each turn comes', async () => {
    const held = gate();
    const { type, subscriber, subscription } = await site.flow(broker, () => held.opened, { channel: 'old' });
    await subscriber.called(await broker.publish(type, 1, { channel: 'old' }));
    await broker.reaches('pending', subscription, await broker.publish(type, 2, { channel: 'old' }));
    const wanted = await broker.publish(type, 3, { channel: 'new' });
    await broker.patch(`/catalog/subscriptions/${subscription.code}`, { channel: 'new' });
    held.open(200);
    await broker.reaches('delivered', subscription, wanted);
    expect(subscriber.firstArrivals()).toEqual([1, 3]);
    expect((await broker.get(`/deliveries?eventTypeCode=${type}&state=pending`)).body.items).toEqual([]);
  });
});
