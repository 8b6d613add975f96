import postgres from 'postgres';
import { type Broker, startBroker } from '../broker.js';
import { timeReads } from '../reads.js';
import { shown } from '../report.js';
import type { Rig } from '../rig.js';
import { readsOf } from './log-reads.js';
import { seed } from './log-seed.js';

const RUNS = 20;

/** Gives the number of deliveries. */
async function fillLog({ client, databaseUrl }: Broker, events: number): Promise<number> {
  const sql = postgres(databaseUrl, { max: 1 });
  try {
    await seed(client, sql, events);
    const [row] = await sql`select count(*) from deliveries`;
    return Number(row?.count);
  } finally {
    await sql.end();
  }
}

/** How quickly the log answers with 1,000,000 deliveries in it. No run is left out as a warm-up. */
export async function log(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  const deliveries = await fillLog(broker, rig.size(500_000, 50_000));
  const saveProfile = await broker.profile?.('log');
  let slowest = 0;
  for (const [name, paths] of Object.entries(await readsOf(broker.client))) {
    const times: number[] = [];
    while (times.length < RUNS) times.push(await timeReads(broker, paths));
    slowest = Math.max(slowest, rig.results.read(name, times));
  }
  await saveProfile?.();
  rig.results.figure(`log of ${shown(deliveries)} deliveries: slowest read`, slowest, 'ms');
}
