import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmod, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from './installation.js';
import { until } from './until.js';

/** The `pgbouncer` on the PATH in front of one database, with its default settings but for the pool mode. */
export async function startPgBouncer(databaseUrl, poolMode) {
  const { hostname, port, username, password, pathname } = new URL(databaseUrl);
  const [folder, ownPort] = [await mkdtemp(join(tmpdir(), 'postrider-pgbouncer-')), await freePort()];
  const [users, settings] = [join(folder, 'users.txt'), join(folder, 'pgbouncer.ini')];
  await writeFile(users, `"${username}" "${password}"\n`);
  await writeFile(
    settings,
    `[databases]
${pathname.slice(1)} = host=${hostname} port=${port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${ownPort}
unix_socket_dir =
auth_file = ${users}
pool_mode = ${poolMode}
`,
  );
  // It refuses to run as root, and the user that it becomes must be able to read its files.
  await Promise.all([chmod(folder, 0o755), chmod(users, 0o644), chmod(settings, 0o644)]);
  const args = process.getuid() === 0 ? ['--user', 'nobody', settings] : [settings];

  let child: ChildProcess;
  let log = '';
  async function start() {
    log = '';
    child = spawn('pgbouncer', args, { stdio: ['ignore', 'ignore', 'pipe'] });
    child.stderr.setEncoding('utf8').on('data', (chunk) => {
      log += chunk;
    });
    await once(child, 'spawn').catch((cause) => {
      throw new Error('This test needs pgbouncer on the PATH. .ci/run shows how to get it.', { cause });
    });
    await until(() => log.includes('process up') || child.exitCode !== null);
    if (child.exitCode !== null) throw new Error(`PgBouncer did not start:\n${log}`);
  }
  async function kill() {
    if (child.kill('SIGKILL')) await once(child, 'close');
  }

  await start();
  return {
    url: Object.assign(new URL(databaseUrl), { port: ownPort }).href,
    /** The warnings and errors that it has logged since it last started. */
    complaints: () => log.split('\n').filter((line) => /\] (WARNING|ERROR|FATAL) /.test(line)),
    start,
    kill,
    async close() {
      await kill();
      await rm(folder, { recursive: true });
    },
  };
}
