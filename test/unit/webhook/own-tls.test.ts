import { expect, onTestFinished, test } from 'vitest';
import { createConnector } from '../../../src/delivery/destinations/webhook/connector.js';
import { createConnectionPool } from '../../../src/delivery/destinations/webhook/post.js';
import { createTlsPools } from '../../../src/delivery/destinations/webhook/tls-pools.js';
import { newAuthority } from '../../support/certificates.js';
import { guardOf, startClient, startSecureServer, startSubscriber, tlsFields, until } from './harness.js';

const [authority, stranger] = [await newAuthority(), await newAuthority('Stranger')];
const [server, orders, billing] = await Promise.all(
  ['server', 'orders', 'billing'].map((name) => authority.issue(name)),
);
const mutual = { ...server, ca: authority.ca, requestCert: true };

test('an authority is trusted by its subscription alone, also while a connection is open', async () => {
  const { url, calls } = await startSecureServer(server);
  const { call } = startClient();
  expect(await call(url, { tls: tlsFields(authority) })).toMatchObject({ errorClass: null });
  const untrusted = { errorClass: 'connection', error: expect.stringMatching(/^TLS with .* \(UNABLE_TO_/) };
  expect(await call(url)).toMatchObject(untrusted);
  expect(await call(url, { tls: tlsFields(stranger) })).toMatchObject(untrusted);
  expect(calls).toHaveLength(1);
});

test('any authority of a bundle counts, and the name is still checked', async () => {
  const tls = tlsFields({ ca: `# Two\r\n${stranger.ca}${authority.ca}`.replaceAll('\n', '\r\n') });
  const { call } = startClient();
  expect(await call((await startSecureServer(server)).url, { tls })).toMatchObject({ errorClass: null });
  const misnamed = await startSecureServer(await authority.issue('other', { hosts: ['other.test'] }));
  expect((await call(misnamed.url, { tls })).error).toContain('ERR_TLS_CERT_ALTNAME_INVALID');
});

test('each identity has its own connection, and no session is resumed', async () => {
  const { url, calls, sockets } = await startSecureServer({ ...mutual, rejectUnauthorized: false });
  const { call, close } = startClient();
  for (const identity of [orders, billing, undefined, orders, billing, undefined]) {
    await call(url, { tls: tlsFields(authority, identity) });
  }
  expect(calls.map(({ caller }) => caller)).toEqual(['orders', 'billing', null, 'orders', 'billing', null]);
  expect(calls.filter(({ isResumed }) => isResumed)).toEqual([]);
  expect(sockets).toHaveLength(3);
  await close();
  await until(() => expect(sockets.filter(({ destroyed }) => !destroyed)).toEqual([]));
});

test('a missing or foreign client certificate is of class connection', async () => {
  const { url, calls } = await startSecureServer(mutual);
  for (const identity of [undefined, await stranger.issue('orders')]) {
    expect(await startClient().call(url, { tls: tlsFields(authority, identity) })).toMatchObject({
      errorClass: 'connection',
    });
  }
  expect(calls).toEqual([]);
});

test('a key that cannot be loaded fails the attempt, and is not quoted', async () => {
  const tls = tlsFields(authority, { cert: orders.cert, key: billing.key });
  expect(await startClient().call((await startSecureServer(mutual)).url, { tls })).toMatchObject({
    errorClass: 'connection',
    error: 'TLS refuses the certificate or its key (ERR_OSSL_X509_KEY_VALUES_MISMATCH)',
  });
});

test('its own token endpoint sees the certificate, and a token stays with the identity that asked', async () => {
  const { url, calls } = await startSecureServer(mutual);
  const authTokenEndpoint = new URL('/token', url).href;
  const credentials = { authMethod: 'oauth2', authTokenEndpoint, authClientId: 'id', authClientSecret: 'secret' };
  const { call } = startClient();
  for (const identity of [orders, billing, orders])
    await call(url, { credentials, tls: tlsFields(authority, identity) });
  expect(calls.map(({ path, headers }) => (path === '/token' ? path : headers.authorization))).toEqual([
    '/token',
    'Bearer token-of-orders',
    '/token',
    'Bearer token-of-billing',
    'Bearer token-of-orders',
  ]);
});

test("the broker-wide token endpoint is not trusted on a subscription's word", async () => {
  const { url, calls } = await startSecureServer(mutual);
  const { call } = startClient({
    oauth2: { tokenEndpoint: new URL('/token', url).href, clientId: 'id', clientSecret: 's' },
  });
  const outcome = await call(url, { credentials: { authMethod: 'oauth2' }, tls: tlsFields(authority, orders) });
  expect(outcome.error).toMatch(/^no OAuth2 token: TLS with/);
  expect(calls).toEqual([]);
});

test('beyond the bound the oldest pool is closed, after its calls have ended', async () => {
  const held = [];
  const { url, sockets } = await startSubscriber((response, _call, number) => {
    // Far longer than the test waits, so that only closing the pool ends a connection.
    response.setHeader('connection', 'keep-alive').setHeader('keep-alive', 'timeout=60');
    return number === 1 ? held.push(response) : response.end();
  });
  const way = { guard: guardOf(), chooser: 'subscription', connectTimeoutInSeconds: 30 };
  const pools = createTlsPools((secureContext) => createConnectionPool(createConnector({ ...way, secureContext })), 1);
  onTestFinished(pools.destroy);
  const post = (identity) =>
    pools.postWith(tlsFields(authority, identity))({
      url,
      headers: {},
      body: Buffer.from('1'),
      readTimeoutInSeconds: 30,
    });
  const closed = () => sockets.map(({ destroyed }) => destroyed);

  const slow = post(orders);
  await until(() => expect(held).toHaveLength(1));
  await post(billing);
  await post(undefined);
  await until(() => expect(closed()).toEqual([false, true, false]));
  held[0].end();
  expect(await slow).toMatchObject({ status: 200, isWhole: true });
  await until(() => expect(closed()).toEqual([true, true, false]));
});
