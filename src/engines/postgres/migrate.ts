import { drizzle } from 'drizzle-orm/postgres-js';
import { migrate } from 'drizzle-orm/postgres-js/migrator';
import postgres from 'postgres';
import { EngineDownError, messageOf, StartError } from '../../domain/errors.js';
import { packageFile } from '../../platform/package-files.js';
import { type DatabaseSecurity, driverError, tlsOptionsOf } from './database.js';

/** Login refused, no such database, no right, a table in the way: waiting fixes none of these. */
const MISCONFIGURED_STATES = /^(28|3D|3F|42)/;

/** Node's codes for a certificate that has expired, is from an unknown authority, or is for another host. */
const BAD_CERTIFICATE = /CERT|SIGNATURE/;

function withoutPassword(url: string): string {
  const { protocol, username, host, pathname } = new URL(url);
  return `${protocol}//${username}@${host}${pathname}`;
}

/** Brings the schema up to date. Instances that start together take turns, by a lock that ends with the connection. */
export async function migrateDatabase(url: string, security: DatabaseSecurity = {}): Promise<void> {
  const client = postgres(url, {
    ...tlsOptionsOf(security),
    max: 1,
    max_lifetime: null,
    connect_timeout: 3,
    onnotice: () => {},
  });
  try {
    await client`select pg_advisory_lock(hashtext('postrider migrations'))`;
    await migrate(drizzle(client), {
      migrationsFolder: packageFile('drizzle'),
      migrationsTable: 'postrider_migrations',
    });
  } catch (thrown) {
    const error = driverError(thrown);
    if (error instanceof postgres.PostgresError && MISCONFIGURED_STATES.test(error.code)) {
      throw new StartError(
        `POSTRIDER_DATABASE_URL is ${withoutPassword(url)}, and Postgres answers: ${error.message}. ` +
          "Give a database of Postrider's own, with the name and password of a user who may create schemas in it.",
      );
    }
    if (error instanceof Error && 'code' in error && BAD_CERTIFICATE.test(String(error.code))) {
      throw new StartError(
        `POSTRIDER_DATABASE_URL is ${withoutPassword(url)}, whose certificate is refused: ${error.message.trim()}. ` +
          'Set POSTRIDER_DATABASE_TLS_CA_FILE to its authority, and use a host name that it lists.',
      );
    }
    throw new EngineDownError('postgres', messageOf(error));
  } finally {
    await client.end({ timeout: 2 });
  }
}
