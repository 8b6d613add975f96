import { createPublicKey } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { OAuth2Server } from 'oauth2-mock-server';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { pulsarSecurityOf } from '../../src/app/engines.js';
import { createPulsarAdmin } from '../../src/engines/pulsar/admin.js';
import { nativeClientProblem, openTransport } from '../../src/engines/pulsar/connect.js';
import { createNativeClient } from '../../src/engines/pulsar/native-client.js';
import { freshCode } from '../support/api.js';
import { newAuthority } from '../support/certificates.js';
import { until } from '../support/until.js';
import {
  doctorOn,
  expectDelivery,
  failedStart,
  PORTS,
  startPlainEngines,
  startSecuredPulsar,
} from './secured-support.js';

const PROVIDER = 'org.apache.pulsar.broker.authentication.AuthenticationProvider';
const PLUGIN = 'org.apache.pulsar.client.impl.auth.Authentication';
const ADMIN_URL = `https://127.0.0.1:${PORTS.pulsarWeb}`;
const TRANSPORTS = [
  ['websocket', `wss://127.0.0.1:${PORTS.pulsarWeb}`],
  ['pulsar-client', `pulsar+ssl://127.0.0.1:${PORTS.pulsar}`],
];
const MESSAGE = { data: Buffer.from('hello'), properties: {} };

const [authority, stranger] = [await newAuthority(), await newAuthority('Another authority')];
const stack = await startPlainEngines(['postgres', 'temporal']);
const BASIC = { PULSAR_BASIC_USERNAME: 'postrider', PULSAR_BASIC_PASSWORD: 'open-sesame' };
const passwords = join(stack.dataDir, 'htpasswd');
// From `openssl passwd -apr1 -salt postride open-sesame`.
writeFileSync(passwords, 'postrider:$apr1$postride$mOEuEOfo0H744WKv1xLdB/\n');
const newTopic = () => `persistent://public/default/${freshCode()}`;

const settingsFor = (url, more) => ({
  ...{ DATABASE_URL: stack.databaseUrl, TEMPORAL_ADDRESS: stack.temporalAddress },
  ...{ PULSAR_URL: url, PULSAR_ADMIN_URL: ADMIN_URL, PULSAR_TLS_CA_FILE: authority.caFile, ...more },
});
const securityFor = (more) => pulsarSecurityOf(settingsFor(ADMIN_URL, more), ADMIN_URL, ADMIN_URL);

function connect(url, more, adminUrl = ADMIN_URL) {
  const security = securityFor(more);
  const [admin, transport] = [createPulsarAdmin(adminUrl, security), openTransport(url, () => {}, security)];
  onTestFinished(() => Promise.all([admin.close(), transport.close()]));
  return { security, admin, transport };
}

async function expectRoundTrip({ admin, transport }) {
  const topic = newTopic();
  await admin.createSubscription(topic, 'reader', 'earliest');
  await transport.send(topic, MESSAGE);
  const consumer = await transport.subscribe(topic, 'reader', { prefetch: 1 });
  expect(await consumer.receive()).toMatchObject(MESSAGE);
  return { topic, consumer };
}

const expectRefusal = ({ admin, transport }, ofAdmin, ofTransport = ofAdmin) =>
  Promise.all([
    expect(admin.check('public/default')).rejects.toThrow(ofAdmin),
    expect(transport.send(newTopic(), MESSAGE)).rejects.toThrow(ofTransport),
    expect(transport.subscribe(newTopic(), 'reader', { prefetch: 1 })).rejects.toThrow(ofTransport),
  ]);

const onEachTransport = (define) =>
  describe.each(TRANSPORTS)('on %s', (name, url) => {
    const problem = name === 'pulsar-client' && nativeClientProblem();
    if (problem) console.warn(`Skipping pulsar-client, which does not load: ${problem}`);
    beforeEach(({ skip }) => void (problem && skip(`pulsar-client does not load: ${problem}`)));
    define(url, name === 'pulsar-client');
  });

const issuer = new OAuth2Server();
const issuerKey = await issuer.issuer.keys.generate('RS256');
await issuer.start(0, '127.0.0.1');
afterAll(() => issuer.stop());
issuer.issuer.url = `http://127.0.0.1:${issuer.address().port}`;
issuer.service.on('beforeTokenSigning', ({ payload }, { body }) => Object.assign(payload, { sub: body.client_id }));
const tokenOf = (sub, expiresIn = 3600) =>
  issuer.issuer.buildToken({ expiresIn, scopesOrTransform: (_header, payload) => Object.assign(payload, { sub }) });
const token = await tokenOf('postrider');

describe('a Pulsar that demands TLS and a token or a password', () => {
  beforeAll(async () => {
    const publicKey = createPublicKey({ key: issuerKey, format: 'jwk' }).export({ type: 'spki', format: 'der' });
    const settings = {
      authenticationProviders: `${PROVIDER}Token,${PROVIDER}Basic`,
      tokenPublicKey: `data:;base64,${publicKey.toString('base64')}`,
      basicAuthConf: passwords,
      authenticationRefreshCheckSeconds: 1,
      brokerClientAuthenticationPlugin: `${PLUGIN}Token`,
      brokerClientAuthenticationParameters: `token:${await tokenOf('broker')}`,
    };
    return startSecuredPulsar(authority, settings, securityFor({ PULSAR_TOKEN: token }));
  });

  test('stops a start whose token it refuses, and the token is not shown', async () => {
    const expired = await tokenOf('postrider', -60);
    const output = await failedStart(settingsFor(TRANSPORTS[0][1], { PULSAR_TOKEN: expired }));
    expect(output).toContain('refuses the credentials of POSTRIDER_PULSAR_TOKEN');
    expect(output).not.toContain(expired.split('.')[2]);
  });

  test('is reached by doctor, on both ports', async () => {
    const findings = await doctorOn('pulsar', settingsFor(TRANSPORTS[0][1], { PULSAR_TOKEN: token }));
    expect(findings).toMatchObject([{ status: 'ok' }, { status: 'ok' }]);
  });

  onEachTransport((url, isNative) => {
    test('carries an event to its subscriber', async () => {
      expect(await expectDelivery(settingsFor(url, { PULSAR_TOKEN: token, LOG_LEVEL: 'debug' }))).not.toContain(token);
    });

    test('takes a token from a file that changes, and an open consumer outlives the first one', async () => {
      const file = join(stack.dataDir, freshCode('token'));
      const first = await tokenOf('postrider', 5);
      writeFileSync(file, `${first}\n`);
      const pulsar = connect(url, { PULSAR_TOKEN_FILE: file });
      const { topic, consumer } = await expectRoundTrip(pulsar);
      writeFileSync(file, token);
      const asked = vi.spyOn(pulsar.security.login.native, 'token');

      const { admin } = connect(url, { PULSAR_TOKEN: first });
      await until(() => admin.check('public/default').catch((error) => /refuses/.test(error.message)));
      // Only in the binary protocol does the broker ask an open connection for a new token.
      if (isNative) await until(() => asked.mock.calls.length > 0, 10_000);
      await expectRoundTrip(pulsar);
      await pulsar.transport.send(topic, MESSAGE);
      expect(await consumer.receive()).toMatchObject(MESSAGE);
    });

    test('takes a token from an OAuth2 server', async () => {
      const client = { PULSAR_OAUTH2_CLIENT_ID: 'postrider', PULSAR_OAUTH2_CLIENT_SECRET: 'secret' };
      await expectRoundTrip(connect(url, { PULSAR_OAUTH2_ISSUER_URL: issuer.issuer.url, ...client }));
    });

    test('takes a password, and no other', async () => {
      await expectRoundTrip(connect(url, BASIC));
      const wrong = connect(url, { ...BASIC, PULSAR_BASIC_PASSWORD: 'guess' });
      await expectRefusal(
        wrong,
        'refuses the credentials of POSTRIDER_PULSAR_BASIC_*',
        /credentials.* POSTRIDER_PULSAR_BASIC_/,
      );
    });

    test('refuses a caller without credentials', () =>
      expectRefusal(connect(url, {}), 'none are set', 'set POSTRIDER_PULSAR_TOKEN'));

    test('refuses a role without rights', async () => {
      await expectRefusal(connect(url, { PULSAR_TOKEN: await tokenOf('nobody') }), /role/);
    });

    test('is not trusted under another authority', async () => {
      const pulsar = connect(url, { PULSAR_TOKEN: token, PULSAR_TLS_CA_FILE: stranger.caFile });
      await expectRefusal(pulsar, 'not trusted; check POSTRIDER_PULSAR_TLS_CA_FILE');
    });

    test('is not trusted under another host name', async () => {
      const [other, otherAdmin] = [url, ADMIN_URL].map((each) => each.replace('127.0.0.1', 'localhost'));
      await expectRefusal(connect(other, { PULSAR_TOKEN: token }, otherAdmin), 'its certificate is for another host');
    });

    // Brokers that a lookup names are checked by the library alone.
    if (isNative) {
      test.each([
        ['authority', url, stranger.caFile],
        ['host name', url.replace('127.0.0.1', 'localhost'), authority.caFile],
      ])('is not trusted by the library itself under another %s', async (_what, at, PULSAR_TLS_CA_FILE) => {
        const client = createNativeClient(at, () => {}, securityFor({ PULSAR_TOKEN: token, PULSAR_TLS_CA_FILE }));
        onTestFinished(() => client.close());
        await expect(client.createProducer({ topic: newTopic() })).rejects.toThrow(/ConnectError|Handshake failed/);
      });
    }

    // This Pulsar has no Athenz provider, so the test ends where the token is offered.
    test('is offered an Athenz role token, fetched with the service certificate', async () => {
      const [zts, service] = [await stranger.issue('zts'), await stranger.issue('media.postrider')];
      const calls = [];
      const server = createServer({ ...zts, ca: stranger.ca, requestCert: true }, ({ url, socket }, response) => {
        calls.push(`${socket.getPeerCertificate().subject.CN} ${url}`);
        response.end(JSON.stringify({ token: 'v=Z1;d=pulsar', expiryTime: Math.round(Date.now() / 1000) + 7200 }));
      });
      await once(server.listen(0, '127.0.0.1'), 'listening');
      onTestFinished(() => void server.close());
      const pulsar = connect(url, {
        ...{
          PULSAR_ATHENZ_ZTS_URL: `https://127.0.0.1:${server.address().port}`,
          PULSAR_ATHENZ_CA_FILE: stranger.caFile,
        },
        ...{ PULSAR_ATHENZ_CERT_FILE: service.certFile, PULSAR_ATHENZ_KEY_FILE: service.keyFile },
        PULSAR_ATHENZ_PROVIDER_DOMAIN: 'pulsar',
      });
      await expect(pulsar.transport.send(newTopic(), MESSAGE)).rejects.toThrow(
        /credentials.* POSTRIDER_PULSAR_ATHENZ_/,
      );
      const call = 'media.postrider /zts/v1/domain/pulsar/token?minExpiryTime=7200&maxExpiryTime=86400';
      expect(calls).toEqual(isNative ? [call, call] : [call]);
    });
  });
});

describe('a Pulsar that demands a client certificate', async () => {
  const filesOf = ({ certFile, keyFile }) => ({ PULSAR_TLS_CERT_FILE: certFile, PULSAR_TLS_KEY_FILE: keyFile });
  const ours = filesOf(await authority.issue('postrider'));

  beforeAll(async () => {
    const { certFile, keyFile } = await authority.issue('broker');
    const settings = {
      tlsRequireTrustedClientCertOnConnect: true,
      authenticationProviders: `${PROVIDER}Tls,${PROVIDER}Basic`,
      basicAuthConf: passwords,
      brokerClientAuthenticationPlugin: `${PLUGIN}Tls`,
      brokerClientAuthenticationParameters: `tlsCertFile:${certFile},tlsKeyFile:${keyFile}`,
    };
    return startSecuredPulsar(authority, settings, securityFor(ours));
  });

  onEachTransport((url) => {
    test('carries an event to its subscriber', () => expectDelivery(settingsFor(url, ours)));

    test('takes the role from a password that comes with the certificate', async () => {
      await expectRoundTrip(connect(url, { ...filesOf(await authority.issue('nobody')), ...BASIC }));
    });

    test('refuses a caller without one', () => expectRefusal(connect(url, {}), 'POSTRIDER_PULSAR_TLS_CERT_FILE'));

    test('refuses one from another authority', async () => {
      await expectRefusal(connect(url, filesOf(await stranger.issue('postrider'))), 'POSTRIDER_PULSAR_TLS_CERT_FILE');
    });
  });
});
