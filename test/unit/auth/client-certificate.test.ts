import { once } from 'node:events';
import { Agent } from 'node:https';
import { connect } from 'node:tls';
import { describe, expect, onTestFinished, test } from 'vitest';
import { listen } from '../../../src/platform/http-server.js';
import { newAuthority } from '../../support/certificates.js';
import { basic, callHttps, checkPassword, heldClock, identityWith, startServer } from './counterparts.js';

const authority = await newAuthority();
const own = await authority.issue('postrider');
const checkout = await authority.issue('shop.checkout');
const foreign = await (await newAuthority('Another authority')).issue('shop.checkout');
const wrong = {
  expired: await authority.issue('shop.checkout', { days: -1 }),
  foreign,
  'from an authority of the same name': await (await newAuthority()).issue('shop.checkout'),
  'with a control character in its name': await authority.issue('shop\u0000checkout'),
  'with too long a name': await authority.issue('x'.repeat(251)),
};

describe.each(['TLSv1.2', 'TLSv1.3'])('over %s', (maxVersion) => {
  /** An HTTPS server that answers with who the caller is. */
  async function setUp(settings = {}, tlsChanges = {}) {
    const files = { TLS_CERT_FILE: own.certFile, TLS_KEY_FILE: own.keyFile, TLS_CLIENT_CA_FILE: authority.caFile };
    const { tls, identify, log } = identityWith({ ...files, ...settings });
    const placeholder = await startServer(undefined);
    placeholder.close();
    const at = { host: '127.0.0.1', port: Number(new URL(placeholder.url).port) };
    const answer = async (_, { incoming }) => new Response(await identify(incoming));
    const server = await listen(answer, { ...at, fix: '', tls: { ...tls, ...tlsChanges } });
    onTestFinished(() => server.stop());
    const client = { ...at, ca: authority.ca, maxVersion };
    const call = (options = {}) => callHttps(`https://${at.host}:${at.port}`, { ...client, ...options });
    return { call, who: async (options) => (await call(options)).text, client, log };
  }

  test('a verified certificate gives its common name, and a caller needs none', async () => {
    const { who } = await setUp();
    expect([await who(checkout), await who({})]).toEqual(['cert:shop.checkout', 'nobody']);
  });

  test('without authorities for clients, no certificate counts', async () => {
    const { who } = await setUp({ TLS_CLIENT_CA_FILE: undefined });
    expect(await who(checkout)).toBe('nobody');
  });

  test.each(Object.keys(wrong))('a certificate that is %s is refused in an answer', async (kind) => {
    const { who, log } = await setUp();
    expect(await who(wrong[kind])).toBe('unauthenticated');
    expect(JSON.parse(log())).toMatchObject({ level: 20, msg: 'Refused a client certificate' });
  });

  test('an Authorization header decides alone', async () => {
    const { who } = await setUp({ AUTH_ENDPOINT: (await startServer(checkPassword)).url });
    const sending = (certificate, authorization) => who({ ...certificate, headers: { authorization } });
    expect(await sending(checkout, basic('alice', 'right-password'))).toBe('basic:alice');
    expect(await sending(foreign, basic('alice', 'right-password'))).toBe('basic:alice');
    expect(await sending(checkout, basic('alice', 'wrong'))).toBe('unauthenticated');
    expect(await sending(checkout, 'Bearer unknown')).toBe('nobody');
  });

  test.each([
    ['no session is resumed', {}, false],
    ['a session that did resume would gain nothing', { secureOptions: 0 }, true],
  ])('%s', async (_, tlsChanges, isResumed) => {
    const { call } = await setUp({}, tlsChanges);
    for (const [certificate, text] of [
      [checkout, 'cert:shop.checkout'],
      [foreign, 'unauthenticated'],
      [{}, 'nobody'],
    ]) {
      const agent = new Agent();
      await call({ ...certificate, agent });
      expect(await call({ ...certificate, agent })).toMatchObject({ text, isResumed });
    }
  });

  test('a certificate expires on an open connection too', async () => {
    const pass = heldClock();
    const { call } = await setUp();
    const options = { ...checkout, agent: new Agent({ keepAlive: true }) };
    expect((await call(options)).text).toBe('cert:shop.checkout');
    pass(86_401);
    expect(await call(options)).toMatchObject({ text: 'unauthenticated', isReused: true });
  });

  // TLS 1.3 has no renegotiation.
  if (maxVersion === 'TLSv1.2') {
    test('a connection cannot be renegotiated', async () => {
      const socket = connect({ ...(await setUp()).client, ...checkout }).resume();
      await once(socket, 'secureConnect');
      const outcome = await new Promise((resolve) => socket.on('error', resolve).renegotiate({}, resolve));
      socket.destroy();
      expect(outcome?.message).toContain('no renegotiation');
    });
  }
});
