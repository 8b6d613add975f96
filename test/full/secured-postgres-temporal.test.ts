import { Connection } from '@temporalio/client';
import { expect, onTestFinished, test } from 'vitest';
import { temporalSecurityOf } from '../../src/app/engines.js';
import { openDatabase } from '../../src/engines/postgres/database.js';
import { migrateDatabase } from '../../src/engines/postgres/migrate.js';
import { openTemporal } from '../../src/engines/temporal/connection.js';
import { registerSearchAttributes } from '../../src/engines/temporal/search-attributes.js';
import { newAuthority } from '../support/certificates.js';
import { until } from '../support/until.js';
import {
  demandTlsOfPostgres,
  doctorOn,
  expectDelivery,
  startPlainEngines,
  startTemporalGateway,
} from './secured-support.js';

const API_KEY = 'key-of-postrider';
const [authority, stranger] = [await newAuthority(), await newAuthority('Another authority')];
const stack = await startPlainEngines(['postgres', 'temporal', 'pulsar']);
const server = await authority.issue('temporal', { hosts: ['temporal.test'] });
const client = await authority.issue('postrider');
const MUTUAL_TLS = { ...server, ca: authority.ca, requestCert: true };
const TRUST = { TEMPORAL_TLS_CA_FILE: authority.caFile, TEMPORAL_TLS_SERVER_NAME: 'temporal.test' };
const CREDENTIALS = {
  TEMPORAL_TLS_CERT_FILE: client.certFile,
  TEMPORAL_TLS_KEY_FILE: client.keyFile,
  TEMPORAL_API_KEY: API_KEY,
};

const hasKey = (headers) => headers.authorization === `Bearer ${API_KEY}`;
const isNoOperatorCall = (headers) => !headers[':path'].includes('OperatorService');
const startError = (text) => ({ name: 'StartError', message: expect.stringMatching(text) });

const securePostgres = async () =>
  demandTlsOfPostgres(stack, await authority.issue('postgres', { hosts: ['127.0.0.1'] }));

function register(address, settings, namespace = 'default') {
  const temporal = openTemporal({ address, namespace, taskQueue: 'none', ...temporalSecurityOf(settings) });
  onTestFinished(temporal.close);
  return registerSearchAttributes(temporal);
}

test('with a CA file, a Postgres without TLS is not used', async () => {
  await expect(migrateDatabase(stack.databaseUrl, { ca: authority.ca })).rejects.toThrow(/SSL|TLS/);
});

test('Postgres is trusted only under its authority and its host name, whatever sslmode says', async () => {
  await securePostgres();
  await migrateDatabase(stack.databaseUrl, { ca: authority.ca });
  await expect(migrateDatabase(stack.databaseUrl)).rejects.toMatchObject(startError('no encryption'));

  const cases = [
    [`${stack.databaseUrl}?sslmode=require`, stranger.ca, /unable to verify/],
    [`${stack.databaseUrl}?sslmode=verify-full`, undefined, /unable to verify/],
    [`${stack.databaseUrl.replace('127.0.0.1', 'localhost')}?sslmode=require`, authority.ca, /does not match/],
  ];
  for (const [url, ca, cause] of cases) {
    const error = await migrateDatabase(url, { ca }).catch((thrown) => thrown);
    expect(error).toMatchObject(startError(cause));
    expect(error.message).toContain('POSTRIDER_DATABASE_TLS_CA_FILE');
    expect(error.message).not.toContain(new URL(url).password);
    const database = openDatabase(url, { ca });
    await expect(database.check().finally(database.close)).rejects.toMatchObject({ name: 'EngineDownError' });
  }
});

test.each([
  ['another authority', { TEMPORAL_TLS_CA_FILE: stranger.caFile }, /unable to verify|self.signed/],
  ['another host name', { TEMPORAL_TLS_SERVER_NAME: 'other.test' }, /does not match/],
  ['no API key', { TEMPORAL_API_KEY: undefined }, /refuses Postrider .* POSTRIDER_TEMPORAL_API_KEY/],
])('with %s for Temporal, the start stops', async (_what, change, cause) => {
  const { address } = await startTemporalGateway(stack.temporalAddress, MUTUAL_TLS, hasKey);
  await expect(register(address, { ...TRUST, ...CREDENTIALS, ...change })).rejects.toMatchObject(startError(cause));
});

test('without the client certificate that Temporal demands, the failure names its setting', async () => {
  const { address } = await startTemporalGateway(stack.temporalAddress, MUTUAL_TLS);
  await expect(register(address, TRUST)).rejects.toThrow('_CERT_FILE');
});

test('where search attributes may not even be listed, the start names those that are missing or no Keyword', async () => {
  const namespace = 'managed';
  const operator = await Connection.connect({ address: stack.temporalAddress });
  onTestFinished(() => operator.close());
  await operator.workflowService.registerNamespace({
    namespace,
    workflowExecutionRetentionPeriod: { seconds: 86_400 },
  });
  const searchAttributes = { EventId: 2, EventTypeCode: 2, BusinessId: 1 };
  await until(() => operator.operatorService.addSearchAttributes({ namespace, searchAttributes }));

  const { address } = await startTemporalGateway(stack.temporalAddress, server, isNoOperatorCall);
  const fix = /register SubscriptionCode, BusinessId as Keywords: temporal operator search-attribute create/;
  await until(
    () =>
      expect(register(address, TRUST, namespace))
        .rejects.toMatchObject(startError(fix))
        .then(() => true),
    20_000,
  );
});

test('an event is delivered with TLS to both, a client certificate, an API key and no operator rights', async () => {
  await securePostgres();
  await register(stack.temporalAddress, {});
  const allows = (headers) => hasKey(headers) && isNoOperatorCall(headers);
  const gateway = await startTemporalGateway(stack.temporalAddress, MUTUAL_TLS, allows);
  await until(() => register(gateway.address, { ...TRUST, ...CREDENTIALS }).then(() => true), 20_000);
  const settings = {
    ...{ DATABASE_URL: stack.databaseUrl, DATABASE_TLS_CA_FILE: authority.caFile },
    ...{ PULSAR_URL: stack.pulsarWebSocketUrl, TEMPORAL_ADDRESS: gateway.address, ...TRUST, ...CREDENTIALS },
  };
  expect(await expectDelivery({ ...settings, LOG_LEVEL: 'debug' })).not.toContain(API_KEY);
  expect(gateway.clients).toEqual(new Set(['client', 'worker']));
  for (const engine of ['postgres', 'temporal']) {
    expect(await doctorOn(engine, settings)).toMatchObject([{ status: 'ok' }]);
  }
});
