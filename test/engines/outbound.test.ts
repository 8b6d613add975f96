import { once } from 'node:events';
import { createServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { afterAll, expect, test } from 'vitest';
import { newAuthority } from '../support/certificates.js';
import { newInstallation } from '../support/installation.js';
import { until } from '../support/until.js';
import { listen, startSecureServer } from '../unit/webhook/harness.js';
import { newProxy } from '../unit/webhook/proxy-server.js';

const [authority, partner] = [await newAuthority(), await newAuthority('Partner')];
const proxyCertificate = await authority.issue('proxy');
const proxy = newProxy({ login: 'broker:proxy-password', tls: proxyCertificate });
await once(proxy.server.listen(0, '127.0.0.1'), 'listening');
afterAll(() => void proxy.server.close());

const site = await newInstallation({
  POSTRIDER_WEBHOOK_PROXY_URL: `https://broker:proxy-password@127.0.0.1:${proxy.server.address().port}`,
  POSTRIDER_WEBHOOK_NO_PROXY: 'localhost',
  NODE_EXTRA_CA_CERTS: authority.caFile,
});
const broker = await site.serve();

test('an event goes through an HTTPS proxy with mutual TLS, once the subscription has its certificate', async () => {
  const [server, client] = [await partner.issue('shop'), await partner.issue('orders')];
  const calls = [];
  const { port } = await listen(
    createServer({ ...server, ca: partner.ca, requestCert: true }, async (request, response) => {
      calls.push([request.socket.getPeerCertificate().subject.CN, JSON.parse(await text(request)).id]);
      response.end();
    }),
  );
  const type = await broker.eventType();
  const subscription = await broker.subscribe(type, { url: `https://127.0.0.1:${port}/` }, { tlsCa: partner.ca });
  const path = `/catalog/subscriptions/${subscription.code}`;
  const event = await broker.publish(type);
  expect((await broker.reaches('retrying', subscription, event)).attempts[0].errorClass).toBe('connection');

  const refused = await broker.patch(path, { tlsClientCertificate: client.cert, tlsClientKey: server.key });
  expect(refused.body).toMatchObject({ status: 400, message: expect.stringMatching(/^tlsClientKey .* not belong/) });
  const saved = await broker.patch(path, { tlsClientCertificate: client.cert, tlsClientKey: client.key });
  expect(saved.body).toMatchObject({ tlsClientCertificate: client.cert, tlsClientKey: '*****' });
  await broker.reaches('delivered', subscription, event);
  expect(calls).toEqual([['orders', event.id]]);
  expect(proxy.asked).toContain(`127.0.0.1:${port}`);
});

test('tlsCa takes the place of the authorities that the process trusts', async () => {
  const [type, subscriber] = [await broker.eventType(), await startSecureServer(await authority.issue('shop'))];
  const usual = await broker.subscribe(type, subscriber);
  const pinned = await broker.subscribe(type, subscriber, { tlsCa: partner.ca });
  const event = await broker.publish(type);
  await broker.reaches('delivered', usual, event);
  expect((await broker.reaches('retrying', pinned, event)).attempts[0].error).toMatch(/^TLS with/);
});

test('an exempt host is called directly', async () => {
  const [type, subscriber] = [await broker.eventType(), await site.subscriber()];
  await broker.subscribe(type, { url: subscriber.url.replace('127.0.0.1', 'localhost') });
  await subscriber.called(await broker.publish(type));
  expect(proxy.asked).not.toContain(new URL(subscriber.url).host);
});

test('after a rotation both secrets sign until the overlap ends', async () => {
  const { type, subscriber, subscription } = await site.flow(broker);
  const path = `/catalog/subscriptions/${subscription.code}`;
  const rotate = async (body) => (await broker.post(`${path}/signing-secret/rotate`, body)).body.signingSecret;
  const secrets = [subscription.signingSecret, await rotate({}), await rotate({ overlapInSeconds: 1 })];
  const { text: view } = await broker.patch(path, { name: 'Renamed' });
  for (const secret of secrets) expect(view).not.toContain(secret);

  const { raw, headers } = await until(async () => {
    const call = await subscriber.called(await broker.publish(type));
    expect(call.headers['webhook-signature'].split(' ')).toHaveLength(2);
    return call;
  });
  const [first, second, third] = secrets.map((secret) => () => new Webhook(secret).verify(raw, headers));
  expect([first(), third()]).toEqual([JSON.parse(raw), JSON.parse(raw)]);
  expect(second).toThrow('No matching signature');
});
