import { DrizzleQueryError, type SQL, sql } from 'drizzle-orm';
import { type PgDatabase, PgDialect } from 'drizzle-orm/pg-core';
import { drizzle, type PostgresJsQueryResultHKT } from 'drizzle-orm/postgres-js';
import postgres from 'postgres';
import { EngineDownError, messageOf } from '../../domain/errors.js';

/** The pool, or a transaction. */
export type Queries = PgDatabase<PostgresJsQueryResultHKT>;

export interface Database {
  /** Every query goes through here, so that an outage is an `EngineDownError` and no error quotes a parameter. */
  run<T>(work: (db: Queries) => PromiseLike<T>): Promise<T>;
  /** On a connection of its own, for the few queries that must not queue behind a busy pool. */
  runApart: Database['run'];
  /**
   * For a statement that runs many times a second, and whose plan does not depend on the size of a table. Postgres then
   * plans it once for each connection, unless a pooler in between has no prepared statements.
   */
  prepared<Row>(query: SQL): Promise<Row[]>;
  transaction<T>(work: (tx: Queries) => Promise<T>): Promise<T>;
  check(): Promise<void>;
  /** It is also called, with no text, each time the listening begins. */
  listen(channel: string, onNotify: (text?: string) => void): Promise<void>;
  close(): Promise<void>;
}

/** The SQLSTATE classes of a server that cannot serve now: connection, login, resources, shutdown, I/O, read-only. */
const UNAVAILABLE_STATES = /^(08|28|3D|53|57|58|25006|25P03)/;

/** A prepared statement is unknown, or is there already: a pooler has handed over another connection. */
const LOST_STATEMENT_STATES = /^(26000|42P05)$/;

/** Drizzle's errors quote the query's parameters, secrets among them. Only the driver's own error is passed on. */
export function driverError(error: unknown): unknown {
  return error instanceof DrizzleQueryError ? error.cause : error;
}

export interface DatabaseSecurity {
  /** PEM: the authorities of the server's certificate. */
  readonly ca?: string;
}

/** Under `sslmode=require` the driver takes any certificate. An object wins over the URL, and checks the host too. */
export function tlsOptionsOf({ ca }: DatabaseSecurity): { ssl?: { ca: string; rejectUnauthorized: true } } {
  return ca === undefined ? {} : { ssl: { ca, rejectUnauthorized: true } };
}

function translate(thrown: unknown): unknown {
  const error = driverError(thrown);
  if (error instanceof postgres.PostgresError) {
    if (UNAVAILABLE_STATES.test(error.code)) return new EngineDownError('postgres', error.message);
    return new Error(`Postgres refused a query: ${error.message} (${error.code})`);
  }
  // The socket's and the driver's errors carry a code such as ECONNREFUSED. Those of our own callbacks have none, or
  // one of Node's `ERR_` codes that is not about TLS.
  const isConnectionError = error instanceof Error && 'code' in error && !/^ERR_(?!TLS_|SSL_)/.test(String(error.code));
  return isConnectionError ? new EngineDownError('postgres', messageOf(error)) : error;
}

export function openDatabase(url: string, security: DatabaseSecurity = {}): Database {
  const options = {
    ...tlsOptionsOf(security),
    connect_timeout: 3,
    queue_timeout: 3,
    // The backstop for a server that has gone silent.
    query_timeout: 10,
    cancel_timeout: 2,
    backoff: () => 0.5,
    onnotice: () => {},
    connection: { application_name: 'postrider' },
  };
  const client = postgres(url, { ...options, max: 10 });
  const clientApart = postgres(url, { ...options, max: 1, query_timeout: 3 });
  const db = drizzle(client, { casing: 'snake_case' });

  function runnerOn(queries: Queries): Database['run'] {
    return async (work) => {
      try {
        return await work(queries);
      } catch (error) {
        throw translate(error);
      }
    };
  }
  const run = runnerOn(db);
  const dialect = new PgDialect({ casing: 'snake_case' });
  let prepare = true;

  async function prepared<Row>(query: SQL): Promise<Row[]> {
    const { sql: text, params } = dialect.sqlToQuery(query);
    try {
      return await client.unsafe<(Row & postgres.Row)[]>(text, params as string[], { prepare });
    } catch (error) {
      if (!prepare || !(error instanceof postgres.PostgresError && LOST_STATEMENT_STATES.test(error.code))) throw error;
      prepare = false;
      return prepared(query);
    }
  }

  return {
    run,
    prepared: (query) => run(() => prepared(query)),
    runApart: runnerOn(drizzle(clientApart, { casing: 'snake_case' })),
    transaction: (work) =>
      run(() =>
        db.transaction(async (tx) => {
          // A process that freezes inside a transaction must not keep its locks from the others for ever.
          await tx.execute(sql`set local idle_in_transaction_session_timeout = '60s'`);
          return work(tx);
        }),
      ),
    check: () => run(async () => void (await db.execute(sql`select 1`))),
    listen: (channel, onNotify) => run(async () => void (await client.listen(channel, onNotify, () => onNotify()))),
    close: async () => void (await Promise.all([client, clientApart].map((each) => each.end({ timeout: 2 })))),
  };
}
