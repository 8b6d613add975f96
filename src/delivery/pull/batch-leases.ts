import { type SQL, sql } from 'drizzle-orm';
import type { ErrorClass } from '../../domain/outcome.js';
import type { Queries } from '../../engines/postgres/database.js';
import { IS_OPEN_MEMBER } from '../batch/batch-status.js';
import { announce } from './long-polls.js';
import { OFFER_END } from './offers.js';

// A batch is on offer as a whole, and each of its deliveries gets a receipt of its own. A consumer may take fewer than
// all. The rest is then handed out once those have been acknowledged.

const IS_LEASABLE = sql`${IS_OPEN_MEMBER} and deliveries.expiration_date > now()`;

export async function hasBatchOnOffer(db: Queries, subscriptionId: string): Promise<boolean> {
  const query = sql`select from batches where subscription_id = ${subscriptionId} and offer_date is not null limit 1`;
  return (await db.execute(query)).count > 0;
}

/** Gives the receipts. The caller keeps other consumers of the subscription out until its transaction has ended. */
export async function leaseFromBatch(
  tx: Queries,
  subscriptionId: string,
  most: number,
  seconds: number,
): Promise<string[]> {
  // From here on the batch takes no further events. The next statement sees those that it has just got.
  const [batch] = await tx.execute<{ id: string }>(sql`
    update batches set call_id = coalesce(call_id, gen_random_uuid()) where offer_date is not null and id = (
      select id from batches
      where subscription_id = ${subscriptionId} and offer_date is not null and coalesce(${OFFER_END} > now(), true)
        and not exists (select from deliveries where batch_id = batches.id and receipt is not null offset 0)
        and exists (select from deliveries where ${IS_LEASABLE} offset 0)
      order by offer_date, id limit 1
    ) returning id`);
  if (!batch) return [];
  const rows = await tx.execute<{ receipt: string }>(sql`
    update deliveries set receipt = gen_random_uuid(), receive_date = now(), started = batches.started,
      next_attempt_date = null, call_lease_date = now() + make_interval(secs => ${seconds})
    from batches where batches.id = ${batch.id} and ${IS_LEASABLE} and event_id = any(array(
      select event_id from deliveries, batches where batches.id = ${batch.id} and ${IS_LEASABLE} order by position limit ${most}
    )) returning receipt`);
  return rows.map(({ receipt }) => receipt);
}

/**
 * A step of the statement that has the answered deliveries as `recorded`. The first failure ends the batch's attempt and
 * its offer. After an acknowledgement, the consumers that wait are told, since more of the batch may be theirs now.
 */
export function recordInBatches({ errorClass, error }: { errorClass: ErrorClass | null; error: string | null }): SQL {
  const failure = sql`offer_date = null, started = true, attempt_count = attempt_count + 1,
    last_attempt = jsonb_build_object('number', attempt_count + 1, 'startDate', received, 'durationInMillis', duration,
      'httpStatus', null, 'errorClass', ${errorClass}::text, 'error', ${error}::text, 'notBefore', null)`;
  return sql`of_batches as (
    update batches set ${errorClass === null ? sql`started = started` : failure}
    from (select batch_id, min(receive_date) as received, max(duration) as duration from recorded group by 1) as answered
    where id = answered.batch_id and offer_date is not null returning ${announce('offered')}
  )`;
}
