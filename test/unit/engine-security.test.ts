import { expect, test } from 'vitest';
import { databaseSecurityOf, pulsarSecurityOf, temporalSecurityOf } from '../../src/app/engines.js';
import { openTransport } from '../../src/engines/pulsar/connect.js';
import { connectionOptionsOf } from '../../src/engines/temporal/connection.js';
import { newAuthority } from '../support/certificates.js';

const { caFile, issue } = await newAuthority();
const [ours, other] = [await issue('postrider'), await issue('other')];
const pulsar = (settings, url = 'wss://pulsar', adminUrl = 'https://pulsar') =>
  pulsarSecurityOf(settings, url, adminUrl);
const temporal = (settings) =>
  connectionOptionsOf({ address: 'temporal:7233', namespace: 'orders', ...temporalSecurityOf(settings) });
const startError = (text) => expect.objectContaining({ name: 'StartError', message: expect.stringMatching(text) });

test('with none of the settings, nothing is added to a connection', () => {
  expect(pulsar({}, 'pulsar://pulsar', 'http://pulsar')).toEqual({ tlsFiles: {} });
  expect(temporal({})).toEqual({ address: 'temporal:7233', tls: false });
  expect(databaseSecurityOf({})).toEqual({});
});

test.each([
  [{ PULSAR_TLS_CERT_FILE: ours.certFile }, /_CERT_FILE needs POSTRIDER_PULSAR_TLS_KEY_FILE/],
  [{ PULSAR_TLS_CERT_FILE: ours.certFile, PULSAR_TLS_KEY_FILE: other.keyFile }, /_KEY_FILE .* does not belong/],
  [{ PULSAR_TLS_CA_FILE: ours.keyFile }, /POSTRIDER_PULSAR_TLS_CA_FILE .* cannot be used/],
  [{ PULSAR_OAUTH2_SCOPE: 'pulsar' }, /_SCOPE needs .*_ISSUER_URL and .*_CLIENT_ID and .*_CLIENT_SECRET/],
  [{ PULSAR_BASIC_USERNAME: 'postrider' }, /needs POSTRIDER_PULSAR_BASIC_PASSWORD/],
  [{ PULSAR_ATHENZ_ZTS_URL: 'https://zts' }, /needs POSTRIDER_PULSAR_ATHENZ_PROVIDER_DOMAIN/],
  [{ PULSAR_TOKEN: 'a', PULSAR_TOKEN_FILE: caFile }, /_TOKEN and POSTRIDER_PULSAR_TOKEN_FILE .* only one/],
  [{ PULSAR_TOKEN_FILE: '/no/such/file' }, /_TOKEN_FILE is "\/no\/such\/file".*ENOENT/],
  [{ PULSAR_TOKEN_FILE: caFile }, /must hold one token/],
])('wrong settings of Pulsar stop the start: %#', (settings, message) => {
  expect(() => pulsar(settings)).toThrow(startError(message));
});

test('a TLS file for Pulsar allows no plain URL', () => {
  const settings = { PULSAR_TLS_CA_FILE: caFile };
  expect(() => pulsar(settings, 'pulsar://pulsar')).toThrow(startError(/POSTRIDER_PULSAR_URL must/));
  expect(() => pulsar(settings, 'wss://pulsar', 'http://pulsar')).toThrow(startError(/_ADMIN_URL must/));
});

test('a custom Basic method is refused on pulsar-client, naming the transport that can', () => {
  const security = pulsar({ PULSAR_BASIC_USERNAME: 'a', PULSAR_BASIC_PASSWORD: 'b', PULSAR_BASIC_METHOD: 'ldap' });
  expect(() => openTransport('pulsar+ssl://pulsar', () => {}, security)).toThrow(startError(/WebSocket API.*wss:/));
});

test('an API key turns on TLS for Temporal, unless that is turned off', () => {
  const withKey = { apiKey: 'key', metadata: { 'temporal-namespace': 'orders' } };
  expect(temporal({ TEMPORAL_API_KEY: 'key' })).toMatchObject({ ...withKey, tls: expect.any(Object) });
  expect(temporal({ TEMPORAL_API_KEY: 'key', TEMPORAL_TLS: false })).toMatchObject({ ...withKey, tls: false });
  expect(temporal({ TEMPORAL_TLS: true }).tls).toEqual({});
});

test('wrong settings of Temporal and Postgres stop the start', () => {
  expect(() => temporal({ TEMPORAL_TLS: false, TEMPORAL_TLS_CA_FILE: caFile })).toThrow(startError(/is false, but/));
  expect(() => temporal({ TEMPORAL_TLS_KEY_FILE: ours.keyFile })).toThrow(startError(/needs .*_TLS_CERT_FILE/));
  expect(() => databaseSecurityOf({ DATABASE_TLS_CA_FILE: '/no/such/file' })).toThrow(startError(/ENOENT/));
});
