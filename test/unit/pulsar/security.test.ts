import { once } from 'node:events';
import { createServer as createPlainServer } from 'node:http';
import { createServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createPulsarAdmin } from '../../../src/engines/pulsar/admin.js';
import { openTransport } from '../../../src/engines/pulsar/connect.js';
import { cacheTokens } from '../../../src/engines/pulsar/issued-tokens.js';
import { basicLogin } from '../../../src/engines/pulsar/logins.js';
import { oauth2Login } from '../../../src/engines/pulsar/oauth2-login.js';
import { newAuthority } from '../../support/certificates.js';

// What one stock broker cannot show: redirects, a provider of the operator's own, and issuers that go wrong.

const TOPIC = 'persistent://public/default/orders';
const { ca, issue } = await newAuthority();
const security = { tls: { ca }, login: basicLogin('postrider', 'pässword', 'ldap') };
const CREDENTIALS = { authorization: 'Basic cG9zdHJpZGVyOnDDpHNzd29yZA==', 'x-pulsar-auth-method-name': 'ldap' };

/** `answer` gives a status, a body and headers. */
async function serve(answer, scheme = 'https') {
  const calls = [];
  async function listener(request, response) {
    calls.push({ path: request.url, headers: request.headers, body: await text(request) });
    const [status, body, headers] = answer(request);
    response.writeHead(status, headers).end(JSON.stringify(body));
  }
  const server = scheme === 'https' ? createServer(await issue('server'), listener) : createPlainServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { url: `${scheme}://127.0.0.1:${server.address().port}`, calls };
}

async function adminRedirectedTo(owner) {
  const first = await serve(({ url }) => [307, {}, { location: owner.url + url }]);
  const admin = createPulsarAdmin(first.url, security);
  onTestFinished(admin.close);
  return admin;
}

async function issuerWith(tokenAnswer, endpoint) {
  const issuer = await serve(({ method }) =>
    method === 'GET' ? [200, { token_endpoint: endpoint ?? `${issuer.url}/token` }] : tokenAnswer,
  );
  const client = { clientId: 'postrider', clientSecret: 's&cret', audience: 'urn:pulsar', scope: 'produce' };
  return { calls: issuer.calls, login: oauth2Login({ issuerUrl: `${issuer.url}/`, ca, ...client }) };
}

test('credentials follow a 307 to another broker', async () => {
  const owner = await serve(() => [204]);
  await (await adminRedirectedTo(owner)).createTopic(TOPIC);
  expect(owner.calls).toMatchObject([{ headers: CREDENTIALS }]);
});

test('a 307 from https to http is not followed', async () => {
  const owner = await serve(() => [204], 'http');
  await expect((await adminRedirectedTo(owner)).createTopic(TOPIC)).rejects.toThrow('redirects from https to http://');
  expect(owner.calls).toEqual([]);
});

test('the WebSocket upgrade names the method, and a refusal repeats nothing of the answer', async () => {
  const broker = await serve(({ headers }) => [401, { reason: `Bad ${headers.authorization}` }]);
  const transport = openTransport(broker.url.replace('https', 'wss'), () => {}, security);
  const admin = createPulsarAdmin(broker.url, security);
  onTestFinished(admin.close);
  for (const call of [() => transport.subscribe(TOPIC, 'a', { prefetch: 1 }), () => admin.createTopic(TOPIC)]) {
    const { message } = await call().catch((error) => error);
    expect(message).toContain('refuses the credentials of POSTRIDER_PULSAR_BASIC_*');
    expect(message).not.toContain(CREDENTIALS.authorization);
  }
  expect(broker.calls).toMatchObject([{ headers: CREDENTIALS }, { headers: CREDENTIALS }]);
});

test('a refusal stops the start, but once Pulsar has let Postrider in it is an outage', async () => {
  const statuses = [401, 200, 401];
  const admin = createPulsarAdmin((await serve(() => [statuses.shift(), {}])).url, security);
  onTestFinished(admin.close);
  await expect(admin.check('public/default')).rejects.toMatchObject({ name: 'StartError' });
  await admin.check('public/default');
  await expect(admin.check('public/default')).rejects.toMatchObject({ name: 'EngineDownError' });
});

test('a port without TLS is named as that', async () => {
  const admin = createPulsarAdmin((await serve(() => [204], 'http')).url.replace('http', 'https'), security);
  onTestFinished(admin.close);
  await expect(admin.createTopic(TOPIC)).rejects.toThrow('does not speak TLS on this port');
});

test('callers share one OAuth2 token, asked for with the audience and scope', async () => {
  const { calls, login } = await issuerWith([200, { access_token: 'abc', expires_in: 600 }]);
  const bearer = { authorization: 'Bearer abc' };
  expect(await Promise.all([login.headers(), login.headers()])).toEqual([bearer, bearer]);
  expect(calls.map(({ path }) => path)).toEqual(['/.well-known/openid-configuration', '/token']);
  expect(calls[1].body).toBe(
    'grant_type=client_credentials&client_id=postrider&client_secret=s%26cret&audience=urn%3Apulsar&scope=produce',
  );
});

test("an issuer's refusal is told by its code alone", async () => {
  const { login } = await issuerWith([401, { error: 'invalid_client', error_description: 'not s&cret' }]);
  await expect(login.headers()).rejects.toThrow(
    /_OAUTH2_ISSUER_URL: at \S+\/token, it answered 401 \(invalid_client\)$/,
  );
});

test('the secret does not go from an https issuer to an http endpoint', async () => {
  const endpoint = await serve(() => [200, { access_token: 'abc' }], 'http');
  await expect((await issuerWith([], endpoint.url)).login.headers()).rejects.toThrow('is not https');
  expect(endpoint.calls).toEqual([]);
});

test('a token is renewed before its end or after a refusal, and serves on while the issuer is down', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const issueToken = vi.fn(async () => ({
    value: `t${issueToken.mock.calls.length}`,
    expiresAt: Date.now() + 600_000,
  }));
  const tokens = cacheTokens('token', issueToken);
  const after = (seconds) => vi.advanceTimersByTime(seconds * 1000) && tokens.get();

  expect([await after(0), await after(539), await after(2)]).toEqual(['t1', 't1', 't2']);
  tokens.forget();
  expect([await after(0), await after(1)]).toEqual(['t2', 't3']);
  issueToken.mockRejectedValue(new Error('the issuer is down'));
  expect(await after(599)).toBe('t3');
  await expect(after(2)).rejects.toThrow('Postrider has no token: the issuer is down');
});
