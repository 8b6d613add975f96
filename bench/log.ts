// How quickly the log answers with 1,000,000 deliveries in it. Runs on engines of its own, in a temporary folder.
import { mkdtemp, rm } from 'node:fs/promises';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import postgres from 'postgres';
import { Postrider } from '../src/client/index.js';
import { ENGINES } from '../src/domain/errors.js';
import { startLocalStack } from '../src/local/stack.js';
import { freePortOffset } from '../test/support/engine-stack.js';
import { spawnPostrider } from '../test/support/postrider-process.js';
import { readsOf } from './reads.js';
import { seed } from './seed.js';

const RUNS = 20;
const TARGET_MILLIS = 200;

async function time(url: string, paths: string[]): Promise<number> {
  const began = performance.now();
  await Promise.all(
    paths.map(async (path) => {
      const response = await fetch(url + path);
      const text = await response.text();
      if (!response.ok) throw new Error(`${path} answers ${text}`);
    }),
  );
  return performance.now() - began;
}

async function measure(url: string, databaseUrl: string): Promise<void> {
  const postrider = new Postrider({ url });
  const sql = postgres(databaseUrl, { max: 1 });
  console.log('Filling the log');
  await seed(postrider, sql);
  const [row] = await sql`select count(*) from deliveries`;
  await sql.end();

  console.log(
    `\n${row?.count} deliveries; ${cpus().length} × ${cpus()[0]?.model}; ${RUNS} runs of each, none left out\n`,
  );
  console.log('| Read | Median, ms | Slowest, ms |\n|---|---|---|');
  for (const [name, paths] of Object.entries(await readsOf(postrider))) {
    const times: number[] = [];
    while (times.length < RUNS) times.push(await time(url, paths));
    times.sort((one, other) => one - other);
    const [median = 0, slowest = 0] = [times[RUNS / 2], times.at(-1)];
    console.log(`| ${name} | ${median.toFixed(0)} | ${slowest.toFixed(0)} |`);
    if (slowest >= TARGET_MILLIS) process.exitCode = 1;
  }
  console.log(`\n${process.exitCode ? 'Not every' : 'Every'} read answered in under ${TARGET_MILLIS} ms.`);
}

const interrupted = new AbortController();
// The engines are not in the terminal's process group, so they must be stopped from here.
process.on('SIGINT', () => interrupted.abort());
const dataDir = await mkdtemp(join(tmpdir(), 'postrider-bench-'));
const portOffset = await freePortOffset();
const stack = await startLocalStack({
  dataDir,
  portOffset,
  engines: ENGINES,
  report: console.log,
  signal: interrupted.signal,
});
const broker = spawnPostrider(['serve'], {
  POSTRIDER_PORT_OFFSET: String(portOffset),
  POSTRIDER_DATABASE_URL: stack.databaseUrl,
  POSTRIDER_TEMPORAL_ADDRESS: stack.temporalAddress,
  POSTRIDER_PULSAR_URL: stack.pulsarWebSocketUrl,
  POSTRIDER_ALLOWED_NETWORKS: '127.0.0.1',
});
try {
  await broker.ready();
  await measure(broker.url, stack.databaseUrl ?? '');
} finally {
  await broker.stop();
  await stack.stop();
  await rm(dataDir, { recursive: true, force: true });
}
