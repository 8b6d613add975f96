import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { createPulsarAdmin } from '../../../src/engines/pulsar/admin.js';
import { openTransport } from '../../../src/engines/pulsar/connect.js';

// What one healthy broker never answers: redirects, and the answers of a server that is not the one meant.

const TOPIC = 'persistent://public/default/orders';

async function serve(listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

async function adminOf(listener: RequestListener) {
  const admin = createPulsarAdmin(`http://${await serve(listener)}/`);
  onTestFinished(() => admin.close());
  return admin;
}

test('a URL of another scheme stops the start, with the schemes that work', () => {
  expect(() => openTransport('http://localhost:8080', () => {})).toThrow(/POSTRIDER_PULSAR_URL .* ws:\/\//);
});

test('a server without the WebSocket API is told by the setting that it lacks', async () => {
  const transport = openTransport(`ws://${await serve((_, response) => response.writeHead(404).end())}`, () => {});
  await expect(transport.subscribe(TOPIC, 'a', { prefetch: 1 })).rejects.toThrow('webSocketServiceEnabled=true');
});

test('an admin call follows a 307 to the owning broker, with its method and body', async () => {
  const calls: string[] = [];
  const owner = await serve(async (request, response) => {
    calls.push(`${request.method} ${request.url} ${await text(request)}`);
    response.writeHead(204).end();
  });
  const admin = await adminOf(({ url }, response) =>
    response.writeHead(307, { location: `http://${owner}${url}` }).end(),
  );
  expect(await admin.createSubscription(TOPIC, 'a', 'earliest')).toBe('created');
  expect(calls).toEqual(['PUT /admin/v2/persistent/public/default/orders/subscription/a {"ledgerId":-1,"entryId":-1}']);
});

test('redirects in a circle end', async () => {
  const admin = await adminOf(({ url }, response) => response.writeHead(307, { location: url }).end());
  await expect(admin.createTopic(TOPIC)).rejects.toThrow('redirected more than 5 times');
});

test('an admin URL that leads to a web page is named', async () => {
  const admin = await adminOf((_, response) => response.end('<html>'));
  await expect(admin.check('public/default')).rejects.toThrow('check POSTRIDER_PULSAR_ADMIN_URL');
});

test("a failed admin call is an outage, with Pulsar's reason in one line", async () => {
  const admin = await adminOf((_, response) => response.writeHead(500).end('{"reason":"Not enough\\n\\tbookies"}'));
  await expect(admin.createTopic(TOPIC)).rejects.toMatchObject({
    name: 'EngineDownError',
    message: expect.stringContaining('answered 500 Not enough bookies'),
  });
});
