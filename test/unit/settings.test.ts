import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { assertApiIsGuarded, engineAddressesOf, portOf, targetsOf } from '../../src/app/settings/addresses.js';
import { loadEnvFile } from '../../src/app/settings/env-file.js';
import { readSettings, unknownSettings } from '../../src/app/settings/read.js';

const settingsOf = (values) =>
  readSettings(Object.fromEntries(Object.entries(values).map(([name, value]) => [`POSTRIDER_${name}`, value])));

test('the defaults hold for what is unset or empty', () => {
  const settings = settingsOf({ HOST: '', PORT_OFFSET: '100' });
  expect(settings).toMatchObject({ HOST: '127.0.0.1', TTL_SERVER_5XX_SECONDS: 60, MAX_EVENT_BYTES: 524_288 });
  expect(portOf(settings)).toBe(8181);
  expect(portOf({ ...settings, PORT: 9000 })).toBe(9000);
});

test.each([
  [
    { MAX_EVENT_BYTES: '5000000' },
    /MAX_EVENT_BYTES is "5000000"\. Set it to .* 700000, the most that every engine carries/,
  ],
  [{ TTL_AUTH_SECONDS: '1m' }, /TTL_AUTH_SECONDS is "1m"\. Set it to a whole number/],
  [{ RETENTION_DAYS: '0' }, /RETENTION_DAYS is "0"\. Set it to a number of days above 0, up to 36500/],
  [{ URL: 'localhost:8081' }, /URL is "localhost:8081"\. Set it to an http/],
  [{ ANONYMOUS_PUBLISH: 'yes' }, /is "yes"\. Set it to true or false/],
  [{ ALLOWED_NETWORKS: '10.0.0.0/8,lan' }, /is "10.0.0.0\/8,lan"\. Set it to CIDRs/],
  [{ PULSAR_URL: 'http://pulsar' }, /is "http:\/\/pulsar"\. Set it to a URL that begins with pulsar:\/\//],
  [{ TEMPORAL_ADDRESS: 'http://temporal:7233' }, /Set it to a host and port/],
  [{ OAUTH2_CLIENT_ID: 'id' }, /lacks POSTRIDER_OAUTH2_TOKEN_ENDPOINT and POSTRIDER_OAUTH2_CLIENT_SECRET/],
  [{ PORT: '0', LOG_LEVEL: 'loud' }, /POSTRIDER_PORT is "0".*\nPOSTRIDER_LOG_LEVEL is "loud"/],
])('%j is refused with the value and the fix', (values, message) => {
  expect(() => settingsOf(values)).toThrow(message);
});

test.each([
  { ADMIN_TOKEN: 'hunter2 hunter2' },
  { TOKEN: 'hunter2 hunter2' },
  { URL: 'https://me:hunter2@postrider.example.com' },
  { DATABASE_URL: 'mysql://me:hunter2@host/db' },
  { DATABASE_URL: 'postgres://me:hun/ter2#hunter2@host/db' },
  { DATABASE_URL: 'host=db password=hunter2' },
])('a wrong %j shows no secret', (values) => {
  expect(() => settingsOf(values)).toThrow(/^(?!.*hun)POSTRIDER_/s);
});

test('a misspelt name is found', () => {
  expect(unknownSettings({ POSTRIDER_PROT: '1', POSTRIDER_PORT: '1', POSTRIDER_SERVICE_HOST: 'x' })).toEqual([
    'POSTRIDER_PROT',
  ]);
});

test('the API leaves loopback only with a token that is long enough', () => {
  expect(() => assertApiIsGuarded(settingsOf({ HOST: '::', ADMIN_TOKEN: 'short' }))).toThrow(/16 characters/);
  expect(() => assertApiIsGuarded(settingsOf({ HOST: '::', ADMIN_TOKEN: 'x'.repeat(16) }))).not.toThrow();
  expect(() => assertApiIsGuarded(settingsOf({ HOST: '::1' }))).not.toThrow();
});

test("every host of every engine is kept from webhooks, and Pulsar's admin URL has a default", () => {
  const engines = { DATABASE_URL: 'postgres://u:p@db/x', TEMPORAL_ADDRESS: 't:7233', PULSAR_URL: 'pulsar://a,b:6660' };
  const targets = targetsOf(engineAddressesOf(settingsOf(engines))).map(({ host, port }) => `${host}:${port}`);
  expect(targets.sort()).toEqual(['a:6650', 'a:8080', 'b:6660', 'db:5432', 't:7233']);
  expect(engineAddressesOf(settingsOf({ ...engines, PULSAR_URL: 'wss://a:444' })).pulsarAdminUrl).toBe('https://a:444');
});

const folder = mkdtempSync(join(tmpdir(), 'postrider-env-'));
afterAll(() => rmSync(folder, { recursive: true }));

function loaded(bytes, environment = {}) {
  writeFileSync(join(folder, '.env'), bytes);
  loadEnvFile(join(folder, '.env'), environment);
  return environment;
}

test.each([
  ['a byte-order mark and CRLF', '\ufeffA=1\r\nB=Zoë\r\n'],
  ['quotes, comments and export', '# note\nexport A = "1" # one\nB=\'Zoë\''],
  ['UTF-16, as PowerShell writes', Buffer.from('\ufeffA=1\r\nB=Zoë\r\n', 'utf16le')],
])('a .env file with %s reads as the clean one', (_, bytes) => {
  expect(loaded(bytes)).toEqual({ A: '1', B: 'Zoë' });
});

test('the environment wins over the file, and a file that is no text is refused', () => {
  expect(loaded('A=file', { A: 'set' })).toEqual({ A: 'set' });
  expect(() => loaded(Buffer.from('B=Zoë', 'latin1'))).toThrow(/\.env: it is not valid UTF-8/);
});

test('a secret may come from a file, but not from an empty or missing one, nor from both', () => {
  const file = join(folder, 'secret');
  writeFileSync(file, '\ufeffhunter2\r\n');
  expect(settingsOf({ ADMIN_TOKEN_FILE: file }).ADMIN_TOKEN).toBe('hunter2');
  expect(unknownSettings({ POSTRIDER_DATABASE_URL_FILE: file, POSTRIDER_HOST_FILE: file })).toEqual([
    'POSTRIDER_HOST_FILE',
  ]);
  expect(() => settingsOf({ ADMIN_TOKEN_FILE: file, ADMIN_TOKEN: 'x' })).toThrow(/both set/);
  expect(() => settingsOf({ ENCRYPTION_KEYS_FILE: file })).toThrow(/^(?!.*hunter).*32-byte keys/);
  expect(() => settingsOf({ ADMIN_TOKEN_FILE: `${file}-not` })).toThrow(/ADMIN_TOKEN_FILE is ".*secret-not".*ENOENT/);
  writeFileSync(file, '\n');
  expect(() => settingsOf({ ADMIN_TOKEN_FILE: file })).toThrow(/it is empty/);
});

test('with encryption keys, a size that the ciphertext would outgrow is refused', () => {
  const ENCRYPTION_KEYS = Buffer.alloc(32).toString('base64');
  expect(() => settingsOf({ ENCRYPTION_KEYS, MAX_EVENT_BYTES: '600000' })).toThrow(/Set it to 524288 or less/);
});
