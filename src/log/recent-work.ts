import { sql } from 'drizzle-orm';
import { isListed, uuids } from '../engines/postgres/conditions.js';
import { consumers } from '../engines/postgres/consumer-tables.js';
import type { Queries } from '../engines/postgres/database.js';
import { attempts, deliveries } from '../engines/postgres/tables.js';
import { isCalling, isUnderWay } from './delivery-rows.js';
import type { RecentWork } from './held-back.js';

/** It is enough for a few turns of the default 32 calls at once. */
const MOST_CALLS = 100;

/** By the subscription's id. It reads a bounded number of rows for each, however long its backlog is. */
export async function readRecentWork(db: Queries, ids: readonly string[]): Promise<Map<string, RecentWork>> {
  const start = sql`extract(epoch from start_date) * 1000`;
  const rows = await db.execute<{ id: string; work: RecentWork }>(sql`
    select id, json_build_object(
      'calls', (
        select coalesce(json_agg(call), '[]') from (
          select tenant, namespace, event_id, attempt_count from ${deliveries}
          where subscription_id = wanted.id and state = 'delivered' and ${isListed(deliveries)}
          order by subscription_id desc, state desc, creation_date desc limit ${MOST_CALLS}
        ) as latest, lateral (
          select ${start} as start, ${start} + duration_in_millis as "end" from ${attempts}
          where (tenant, namespace, event_id, subscription_id, number)
            = (latest.tenant, latest.namespace, latest.event_id, wanted.id, latest.attempt_count) limit 1
        ) as call
      ),
      'isServed', exists (select from ${consumers} where lease_date > now()),
      'calling', started.calling, 'offered', started.offered
    ) as work
    from unnest(${uuids(ids)}) as wanted(id), lateral (
      select count(*) filter (where ${isCalling}) as calling, count(offer_date) as offered
      from ${deliveries} where subscription_id = wanted.id and ${isUnderWay}
    ) as started`);
  return new Map(rows.map(({ id, work }) => [id, work]));
}
