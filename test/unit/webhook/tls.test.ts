import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { selfSigned } from './certificate.js';
import { listen, requestTo, startClient, startSubscriber } from './harness.js';

async function startSecureSubscriber(options) {
  const namesAsked = [];
  const server = createServer(options, (request, response) => {
    namesAsked.push(request.socket.servername);
    response.end();
  });
  return { ...(await listen(server)), namesAsked };
}

/** Node reads NODE_EXTRA_CA_CERTS only as it starts, so these calls need a process of their own. */
async function callTrusting(certificates, urls) {
  const folder = await mkdtemp(join(tmpdir(), 'postrider-tls-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const file = join(folder, 'trusted.pem');
  await writeFile(file, certificates.map(({ cert }) => cert).join('\n'));
  const source = (name) =>
    JSON.stringify(new URL(`../../../src/delivery/destinations/webhook/${name}.ts`, import.meta.url));
  const script = `
    import { createAddressGuard } from ${source('address-guard')};
    import { createWebhookClient } from ${source('client')};
    const guard = createAddressGuard({ allowedNetworks: ['127.0.0.1'], engines: [], resolve: async () => ['127.0.0.1'] });
    const client = createWebhookClient({ guard, connectTimeoutInSeconds: 30 });
    const requests = ${JSON.stringify(urls.map((url) => requestTo(url)))};
    const outcomes = requests.map((request) => client.call({ ...request, body: Buffer.from(request.body) }));
    console.log(JSON.stringify(await Promise.all(outcomes)));
    await client.close();`;
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: file };
  const flags = ['--import', 'tsx', '--input-type=module', '--eval', script];
  return JSON.parse((await promisify(execFile)(process.execPath, flags, { env })).stdout);
}

test('a certificate that nobody vouches for is of class connection, and nothing is sent', async () => {
  const { port, namesAsked } = await startSecureSubscriber(selfSigned('localhost'));
  expect(await startClient().call(`https://localhost:${port}/`)).toMatchObject({
    errorClass: 'connection',
    error: `TLS with localhost:${port} failed (DEPTH_ZERO_SELF_SIGNED_CERT)`,
  });
  expect(namesAsked).toEqual([]);
});

test('so is https to a port that speaks plain HTTP', async () => {
  const { port } = await startSubscriber();
  expect(await startClient().call(`https://127.0.0.1:${port}/`)).toMatchObject({
    errorClass: 'connection',
    error: expect.stringMatching(/^TLS with 127\.0\.0\.1:\d+ failed \(ERR_SSL_\w+\)$/),
  });
});

test('a trusted certificate serves for its own name and time only', async () => {
  const [sound, old] = [selfSigned('shop.test'), selfSigned('old.test', 2001)];
  const shop = await startSecureSubscriber(sound);
  const expired = await startSecureSubscriber(old);
  const mutual = await startSecureSubscriber({ ...sound, requestCert: true });
  const peers = [
    `shop.test:${shop.port}`,
    `shop.test.:${shop.port}`,
    `other.test:${shop.port}`,
    `127.0.0.1:${shop.port}`,
    `old.test:${expired.port}`,
    `shop.test:${mutual.port}`,
  ];
  const urls = peers.map((peer) => `https://${peer}/`);
  expect(await callTrusting([sound, old], urls)).toMatchObject([
    { errorClass: null },
    { errorClass: null },
    { errorClass: 'connection', error: `TLS with ${peers[2]} failed (ERR_TLS_CERT_ALTNAME_INVALID)` },
    { errorClass: 'connection', error: `TLS with ${peers[3]} failed (ERR_TLS_CERT_ALTNAME_INVALID)` },
    { errorClass: 'connection', error: `TLS with ${peers[4]} failed (CERT_HAS_EXPIRED)` },
    { errorClass: 'connection' },
  ]);
  expect(shop.namesAsked).toEqual(['shop.test', 'shop.test']);
});
