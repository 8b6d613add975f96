import { StartError } from '../domain/errors.js';
import { type Database, type DatabaseSecurity, openDatabase } from '../engines/postgres/database.js';
import { migrateDatabase } from '../engines/postgres/migrate.js';
import { createPulsarAdmin, type PulsarAdmin } from '../engines/pulsar/admin.js';
import { athenzLogin } from '../engines/pulsar/athenz-login.js';
import { openTransport } from '../engines/pulsar/connect.js';
import { basicLogin, tokenFileLogin, tokenLogin } from '../engines/pulsar/logins.js';
import { oauth2Login } from '../engines/pulsar/oauth2-login.js';
import { type Login, type PulsarSecurity, usesTls } from '../engines/pulsar/security.js';
import type { Transport } from '../engines/pulsar/transport.js';
import { openTemporal, type Temporal, type TemporalSecurity } from '../engines/temporal/connection.js';
import { type FileSetting, readAuthorities, readKeyPair } from '../platform/pem-file.js';
import { engineAddressesOf } from './settings/addresses.js';
import { assertGroupsAreWhole, type EngineSecuritySettings } from './settings/engine-security.js';
import { PREFIX } from './settings/variable.js';
import type { Settings } from './settings/variables.js';

export interface Engines {
  readonly database: Database;
  readonly transport: Transport;
  readonly pulsarAdmin: PulsarAdmin;
  readonly temporal: Temporal;
  migrate(): Promise<void>;
  close(): Promise<void>;
}

type FileName = Extract<keyof EngineSecuritySettings, `${string}_FILE`>;

function fileOf(settings: EngineSecuritySettings, name: FileName): FileSetting | undefined {
  const path = settings[name];
  return path === undefined ? undefined : { name: PREFIX + name, path };
}

/** Undefined if the engine has none of the files. */
function readTls(settings: EngineSecuritySettings, engine: 'PULSAR' | 'TEMPORAL'): PulsarSecurity['tls'] {
  const [ca, cert, key] = (['CA', 'CERT', 'KEY'] as const).map((part) =>
    fileOf(settings, `${engine}_TLS_${part}_FILE`),
  );
  if (!ca && !cert) return undefined;
  return { ...(ca && { ca: readAuthorities(ca) }), ...(cert && key && readKeyPair(cert, key)) };
}

export function databaseSecurityOf(settings: EngineSecuritySettings): DatabaseSecurity {
  const file = fileOf(settings, 'DATABASE_TLS_CA_FILE');
  return { ca: file && readAuthorities(file) };
}

export function temporalSecurityOf(settings: EngineSecuritySettings): TemporalSecurity {
  assertGroupsAreWhole(settings, 'TEMPORAL');
  const { TEMPORAL_TLS, TEMPORAL_API_KEY: apiKey, TEMPORAL_TLS_SERVER_NAME: serverNameOverride } = settings;
  const { ca, cert, key } = readTls(settings, 'TEMPORAL') ?? {};
  const hasTlsSettings = Boolean(ca ?? cert ?? serverNameOverride);
  if (TEMPORAL_TLS === false && hasTlsSettings) {
    throw new StartError('POSTRIDER_TEMPORAL_TLS is false, but a POSTRIDER_TEMPORAL_TLS_* is set. Remove one of them.');
  }
  if (!(TEMPORAL_TLS ?? (hasTlsSettings || apiKey))) return { apiKey };
  const clientCertPair = cert && key ? { crt: Buffer.from(cert), key: Buffer.from(key) } : undefined;
  const serverRootCACertificate = ca ? Buffer.from(ca) : undefined;
  return { apiKey, tls: { serverNameOverride, serverRootCACertificate, clientCertPair } };
}

function pulsarLoginOf(settings: EngineSecuritySettings, ca: string | undefined): Login | undefined {
  const { PULSAR_TOKEN: token, PULSAR_BASIC_USERNAME: username, PULSAR_BASIC_PASSWORD: password } = settings;
  if (token) return tokenLogin('POSTRIDER_PULSAR_TOKEN', async () => token);
  const tokenFile = fileOf(settings, 'PULSAR_TOKEN_FILE');
  if (tokenFile) return tokenFileLogin(tokenFile);
  if (username && password) return basicLogin(username, password, settings.PULSAR_BASIC_METHOD);

  const {
    PULSAR_OAUTH2_ISSUER_URL: issuerUrl,
    PULSAR_OAUTH2_AUDIENCE: audience,
    PULSAR_OAUTH2_SCOPE: scope,
  } = settings;
  const { PULSAR_OAUTH2_CLIENT_ID: clientId, PULSAR_OAUTH2_CLIENT_SECRET: clientSecret } = settings;
  if (issuerUrl && clientId && clientSecret)
    return oauth2Login({ issuerUrl, clientId, clientSecret, audience, scope, ca });

  const { PULSAR_ATHENZ_ZTS_URL: ztsUrl, PULSAR_ATHENZ_PROVIDER_DOMAIN: providerDomain } = settings;
  const certFile = fileOf(settings, 'PULSAR_ATHENZ_CERT_FILE');
  const keyFile = fileOf(settings, 'PULSAR_ATHENZ_KEY_FILE');
  if (!ztsUrl || !providerDomain || !certFile || !keyFile) return undefined;
  return athenzLogin({ ztsUrl, providerDomain, certFile, keyFile, caFile: fileOf(settings, 'PULSAR_ATHENZ_CA_FILE') });
}

export function pulsarSecurityOf(settings: EngineSecuritySettings, url: string, adminUrl: string): PulsarSecurity {
  assertGroupsAreWhole(settings, 'PULSAR');
  const tls = readTls(settings, 'PULSAR');
  // Whoever gives these files takes the connections for encrypted, and neither may then be plain.
  if (tls && !(usesTls(url) && usesTls(adminUrl))) {
    const fix = usesTls(url) ? 'ADMIN_URL must begin with https://' : 'URL must begin with pulsar+ssl:// or wss://';
    throw new StartError(`With a POSTRIDER_PULSAR_TLS_* file, POSTRIDER_PULSAR_${fix}.`);
  }
  const { PULSAR_TLS_CA_FILE: ca, PULSAR_TLS_CERT_FILE: cert, PULSAR_TLS_KEY_FILE: key } = settings;
  return { tls, tlsFiles: { ca, cert, key }, login: pulsarLoginOf(settings, tls?.ca) };
}

/** The connections to the engines, as the settings describe them. None connects before its first use. */
export function openEngines(settings: Settings, logPulsar: (message: string) => void): Engines {
  const addresses = engineAddressesOf(settings);
  const databaseSecurity = databaseSecurityOf(settings);
  const pulsarSecurity = pulsarSecurityOf(settings, addresses.pulsarUrl, addresses.pulsarAdminUrl);
  const temporalSecurity = temporalSecurityOf(settings);
  const database = openDatabase(addresses.databaseUrl, databaseSecurity);
  const transport = openTransport(addresses.pulsarUrl, logPulsar, pulsarSecurity);
  const pulsarAdmin = createPulsarAdmin(addresses.pulsarAdminUrl, pulsarSecurity);
  const temporal = openTemporal({
    ...temporalSecurity,
    address: addresses.temporalAddress,
    namespace: settings.TEMPORAL_NAMESPACE,
    taskQueue: settings.TEMPORAL_TASK_QUEUE,
    uiUrl: addresses.temporalUiUrl,
  });
  return {
    ...{ database, transport, pulsarAdmin, temporal },
    migrate: () => migrateDatabase(addresses.databaseUrl, databaseSecurity),
    close: async () =>
      void (await Promise.all([database.close(), transport.close(), pulsarAdmin.close(), temporal.close()])),
  };
}
