import { randomBytes } from 'node:crypto';
import { chmod, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import postgres from 'postgres';
import { StartError } from '../../../domain/errors.js';
import { installPostgres, isOpenToOthers } from '../install/postgres-programs.js';
import { LOOPBACK } from '../ports.js';
import { describeProcess } from '../process-identity.js';
import { run } from '../programs.js';
import type { Command, EngineContext, LocalEngine } from './engine.js';

const NAME = 'postrider';

export async function databaseUrl(folder: string, port: number, database = NAME): Promise<string> {
  const password = (await readFile(join(folder, 'password'), 'utf8')).trim();
  return `postgres://${NAME}:${password}@${LOOPBACK}:${port}/${database}`;
}

export async function localPostgres(context: EngineContext): Promise<LocalEngine> {
  const { folder, ports } = context;
  const user = process.getuid?.() === 0 ? await unprivilegedUser() : undefined;
  const bin = await installPostgres(user !== undefined, context);

  // On Linux an open folder is reached without entering its parents, so the data may sit under /root.
  const openFolder = user && process.platform === 'linux' ? folder : undefined;
  const seenAs = openFolder ? '/proc/self/fd/3' : folder;

  async function postgresProgram(name: string, args: string[]): Promise<Command> {
    if (user && !openFolder && !(await isOpenToOthers(dirname(folder)))) {
      throw new StartError(
        `Postgres does not run as root, and other users cannot enter ${dirname(folder)}. ` +
          'Start as an ordinary user, or set POSTRIDER_DATA_DIR to a folder that they can enter.',
      );
    }
    if (user && (await stat(folder)).uid !== user.uid) await run('chown', ['-hR', `${user.uid}:${user.gid}`, folder]);
    return { program: join(bin, name), args: ['-D', `${seenAs}/data`, ...args], cwd: '/', user, openFolder };
  }

  async function connected(use: (sql: postgres.Sql) => Promise<unknown>): Promise<void> {
    const url = await databaseUrl(folder, ports.postgres, 'postgres');
    const sql = postgres(url, { max: 1, connect_timeout: 45, ssl: false, fetch_types: false });
    await use(sql).finally(() => sql.end({ timeout: 1 }));
  }

  return {
    async setUp() {
      await chmod(folder, 0o700);
      await writeFile(join(folder, 'password'), randomBytes(24).toString('hex'), { mode: 0o600, flush: true });
      const access = [`--username=${NAME}`, `--pwfile=${seenAs}/password`, '--auth=scram-sha-256'];
      return postgresProgram('initdb', [...access, '--encoding=UTF8', '--locale=C', '--no-instructions']);
    },

    async command() {
      await removeMisleadingLock(join(folder, 'data', 'postmaster.pid'));
      const settings = [
        `listen_addresses=${LOOPBACK}`,
        `port=${ports.postgres}`,
        'unix_socket_directories=',
        'max_connections=300',
        // The default adds the failed statement to the log, and with it whatever users' data it holds.
        'log_min_error_statement=panic',
      ];
      return postgresProgram(
        'postgres',
        settings.flatMap((setting) => ['-c', setting]),
      );
    },

    probe: () =>
      connected(async (sql) => {
        const found = await sql`select 1 from pg_database where datname = ${NAME}`;
        if (found.length === 0) await sql`create database ${sql(NAME)}`;
      }),

    // A Postgres that refuses is alive. It is recovering, or has too many clients, or its settings have been changed.
    check: () =>
      connected((sql) => sql`select 1`).catch((error: unknown) => {
        if (!(error instanceof postgres.PostgresError)) throw error;
      }),
  };
}

/** Postgres refuses to run as root, and initdb needs a user that the system knows by name. */
async function unprivilegedUser(): Promise<{ uid: number; gid: number }> {
  for (const name of ['postgres', 'nobody', 'daemon']) {
    const [, uid, gid] = /uid=(\d+).*?gid=(\d+)/.exec(await run('id', [name]).catch(() => '')) ?? [];
    // macOS numbers nobody 2^32 - 2, which Node cannot pass on.
    if (Number(uid) > 0 && Number(uid) < 2 ** 31) return { uid: Number(uid), gid: Number(gid) };
  }
  throw new StartError(
    'Postgres does not run as root, and there is no user postgres, nobody or daemon. Start as an ordinary user.',
  );
}

/** Postgres honours its lock file while anything has the pid in it, be that a zombie or, after a reboot, a stranger. */
async function removeMisleadingLock(file: string): Promise<void> {
  const text = await readFile(file, 'utf8').catch(() => undefined);
  if (text === undefined) return;
  const holder = describeProcess(Number.parseInt(text, 10));
  if (!holder?.name.endsWith('postgres')) await rm(file, { force: true });
}
