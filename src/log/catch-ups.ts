import { sql } from 'drizzle-orm';
import type { Subscription } from '../domain/catalog.js';
import { BEGINNING, type Position } from '../domain/position.js';
import { streamIdOf } from '../domain/queue.js';
import { startIn } from '../domain/start.js';
import type { CatchUp } from '../domain/stats.js';
import { uuids } from '../engines/postgres/conditions.js';
import type { Queries } from '../engines/postgres/database.js';

type Row = { id: string; total: number; open: number; unmatched: { prefix: string; position: Position }[] };

/** By the subscription's id, for those that have a `startAt`. It counts the open deliveries of the past in an index. */
export async function readCatchUps(db: Queries, subscriptions: readonly Subscription[]): Promise<Map<string, CatchUp>> {
  const wanted = new Map(subscriptions.flatMap((each) => (each.fields.startAt ? [[each.id, each] as const] : [])));
  if (wanted.size === 0) return new Map();
  const rows = await db.execute<Row>(sql`
    select subscription_id as id, total,
      (select count(*)::int from deliveries
        where subscription_id = catch_ups.subscription_id and is_past and end_date is null) as open,
      (select coalesce(json_agg(json_build_object('prefix', prefix, 'position', rematch_position)), '[]') from bookmarks
        where subscription_id = catch_ups.subscription_id and rematch_position is not null) as unmatched
    from catch_ups where subscription_id = any(${uuids([...wanted.keys()])})`);

  const catchUps = new Map<string, CatchUp>();
  for (const { id, total, open, unmatched } of rows) {
    const subscription = wanted.get(id);
    if (!subscription?.fields.startAt) continue;
    // A later change of the filter has a bookmark too, but behind the start.
    const isMatching = unmatched.some(({ prefix, position }) => {
      const stream = { id: streamIdOf({ subscriptionId: id, prefix }, subscription) };
      return position < (startIn(subscription, stream) ?? BEGINNING);
    });
    const status = isMatching ? 'matching' : open > 0 ? 'delivering' : 'completed';
    catchUps.set(id, { startAt: subscription.fields.startAt, status, total, done: total - open });
  }
  return catchUps;
}
