import { Webhook } from 'standardwebhooks';
import { expect, onTestFinished, test } from 'vitest';
import { generateSigningSecret, MAX_FORMER_SECRETS, rotated } from '../../../src/catalog/rotation.js';
import { inputOf, viewOf } from '../../../src/catalog/secrets.js';
import { createCallSubscriber, createDestinations } from '../../../src/delivery/destinations/index.js';
import { createWebhookClient } from '../../../src/delivery/destinations/webhook/client.js';
import { encodedKeyOf } from '../../../src/delivery/destinations/webhook/signature.js';
import { guardOf, holdClock, startSubscriber } from './harness.js';
import { entryWith, patch, put } from './subscription.js';

const rotate = ({ fields }, seconds) => entryWith(rotated(fields, seconds));

async function startShop(answer) {
  const { url, calls } = await startSubscriber(answer);
  const client = createWebhookClient({ guard: guardOf(), connectTimeoutInSeconds: 30 });
  onTestFinished(client.close);
  const now = new Date();
  const event = { id: 'event-1', payload: '1', creationDate: now, expirationDate: now };
  const call = (entry) =>
    createCallSubscriber(createDestinations({ client, defaultReadTimeoutInSeconds: 30 }))(entry, event, 1);

  /** For each of `holders`, whether a subscriber with its secret accepts a call made for `entry`. */
  async function accepted(entry, holders) {
    await call(entry);
    const { body, headers } = calls.at(-1);
    return holders.map(({ fields }) => {
      try {
        return Boolean(new Webhook(fields.signingSecret).verify(body, headers));
      } catch {
        return false;
      }
    });
  }
  return { first: await put({ webhookUrl: url }), call, accepted };
}

test('each secret signs until its own overlap ends', async () => {
  const clock = holdClock();
  const { first, accepted } = await startShop();
  const second = rotate(first, 100);
  const third = rotate(second, 10);
  const fourth = rotate(third, 0);
  const all = [first, second, third, fourth];
  expect(await accepted(fourth, all)).toEqual([true, true, false, true]);
  clock.advance(10);
  expect(await accepted(fourth, all)).toEqual([true, false, false, true]);
  clock.advance(90);
  expect(await accepted(fourth, all)).toEqual([false, false, false, true]);
  expect((await patch(fourth, {})).fields.formerSigningSecrets).toBeNull();
});

test('beyond the bound, the overlap that would end first ends now', async () => {
  const { first, accepted } = await startShop();
  const all = [first];
  for (let turn = 0; turn <= MAX_FORMER_SECRETS; turn++) all.push(rotate(all.at(-1), turn === 3 ? 500 : 1000));
  expect(await accepted(all.at(-1), all)).toEqual(all.map((_entry, index) => index !== 3));
});

test('a PUT or PATCH keeps the overlap, unless it sets another secret', async () => {
  const { first, accepted } = await startShop();
  const second = rotate(first, 100);
  const { webhookUrl, signingSecret } = second.fields;
  for (const kept of [patch(second, { name: 'New' }), put({ webhookUrl }, second), patch(second, { signingSecret })]) {
    expect(await accepted(await kept, [first, second])).toEqual([true, true]);
  }
  const set = await patch(second, { signingSecret: generateSigningSecret() });
  expect(await accepted(set, [first, second, set])).toEqual([false, false, true]);
});

test('a former secret shows in no view and no logged answer, also after its overlap', async () => {
  const clock = holdClock();
  const { first, call } = await startShop((response) => response.end(`I have ${key}`));
  const key = encodedKeyOf(first.fields.signingSecret);
  const second = rotate(first, 100);
  expect(JSON.stringify([inputOf(second), viewOf(second, { isNew: true })])).not.toContain(key);
  expect((await call(second)).responseBody).toBe('I have *****');
  clock.advance(200);
  expect((await call(second)).responseBody).toBe('I have *****');
});
