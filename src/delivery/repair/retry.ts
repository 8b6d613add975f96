import { and, not, type SQL, sql } from 'drizzle-orm';
import { batchKey } from '../../domain/batch.js';
import {
  batchSizeOf,
  credentialsOf,
  type Entry,
  isKind,
  type SubscriptionFields,
  tlsOf,
} from '../../domain/catalog.js';
import type { DeliveryKey, WorkflowKey } from '../../domain/delivery.js';
import type { Telemetry } from '../../domain/telemetry.js';
import { uuids } from '../../engines/postgres/conditions.js';
import type { Database, Queries } from '../../engines/postgres/database.js';
import { deliveries } from '../../engines/postgres/tables.js';
import type { DeliveryWorkflows } from '../../engines/temporal/delivery-workflows.js';
import { FRESH_EXPIRATION, hasKey, isOpen, isUnderWay, KEY_SELECTION, type KeyRow } from '../../log/delivery-rows.js';
import { isEventOfDelivery } from '../../log/event-rows.js';
import type { EventSearch } from '../../log/event-search.js';
import { withExpiry } from '../facts.js';
import { wakeEverywhere } from '../pull/long-polls.js';
import { TRANSITIONS } from '../states.js';
import { type DeliveryStatus, STATUS_COLUMNS } from '../status.js';

/** A delivery that has been opened again. It is in no queue. */
export interface Reopened {
  readonly key: DeliveryKey;
  readonly status: DeliveryStatus;
}

export interface Retries {
  /** Opens an ended delivery again, with a workflow. False if it is in a later round by now, or its event is gone. */
  reopen(key: DeliveryKey): Promise<boolean>;
  /** Cuts the wait of an open delivery or batch short, be it its workflow's or the wait for one. */
  retryNow(key: WorkflowKey): Promise<void>;
  /** How many deliveries of these subscriptions have been opened again, and are still open. */
  openCount(subscriptionIds: readonly string[]): Promise<number>;
  /** Those that are open outside the queues, and that no running replay is looking after. */
  unattended(): Promise<Reopened[]>;
  /** After a resume, or a change that may have fixed their failure, the deliveries under way try at once. */
  wakeIfRepaired(before: Entry, after: Entry): Promise<void>;
}

export interface RetryDependencies {
  readonly database: Database;
  readonly eventSearch: EventSearch;
  readonly workflows: DeliveryWorkflows;
  readonly telemetry: Telemetry;
}

const IS_REOPENED = sql`position is null and round > 0 and ${isOpen}`;

/** Begins the next round of a delivery that has ended. */
export async function reopenRow(
  db: Queries,
  key: DeliveryKey,
  hasWorkflow: boolean,
  condition?: SQL,
): Promise<Reopened | undefined> {
  const [status] = await db.execute<DeliveryStatus>(sql`
    update deliveries set ${TRANSITIONS.reopened(FRESH_EXPIRATION, hasWorkflow)} from events
    where ${and(hasKey(key), not(isOpen), isEventOfDelivery, condition)} returning ${STATUS_COLUMNS}`);
  return status && { key: { ...key, round: status.round }, status };
}

/** All that decides how a call fares. A new name is no reason to call sooner than a `Retry-After`. */
function callOf(fields: SubscriptionFields): string {
  const { webhookUrl, webhookContentType, webhookHeaders, secret, signingSecret, readTimeoutInSeconds } = fields;
  const proof = [credentialsOf(fields), webhookHeaders?.entries, secret, signingSecret, tlsOf(fields)];
  const shape = [fields.format, batchSizeOf(fields) > 1];
  return JSON.stringify([webhookUrl, fields.topic, shape, webhookContentType, readTimeoutInSeconds, proof]);
}

/** Whether a change resumes a subscription, or may have fixed what its calls fail on. */
export function mayRepair(before: Entry, after: Entry): boolean {
  if (!isKind(before, 'subscription') || !isKind(after, 'subscription') || after.fields.paused) return false;
  return before.fields.paused || callOf(before.fields) !== callOf(after.fields);
}

export function createRetries({ database, eventSearch, workflows, telemetry }: RetryDependencies): Retries {
  const { run } = database;
  return {
    async reopen(ended) {
      const [event] = await eventSearch.findAll(ended, [ended.eventId]);
      const reopened = await run((db) => reopenRow(db, ended, true, sql`round = ${ended.round}`));
      if (!reopened || !event) return false;
      const { key, status } = reopened;
      telemetry.deliveryRequested(key);
      // It is open in the log, so a consumer starts the workflow if this cannot.
      await workflows.start(key, withExpiry(event, status), status.attemptCount).catch(() => {});
      return true;
    },

    async retryNow(key) {
      await Promise.all([workflows.retryNow(key), wakeEverywhere(database, key.subscriptionId)]);
    },

    openCount: (subscriptionIds) =>
      run((db) => db.$count(deliveries, sql`subscription_id = any(${uuids(subscriptionIds)}) and ${IS_REOPENED}`)),

    async unattended() {
      const rows = await run((db) =>
        db.execute<{ key: DeliveryKey; status: DeliveryStatus }>(sql`
          select (select to_json(key) from (select ${KEY_SELECTION}) as key) as key,
            (select to_json(status) from (select ${STATUS_COLUMNS}) as status) as status
          from deliveries where ${IS_REOPENED} and not exists (
            select from replays where replays.status = 'running'
              and (replays.subscription_id, replays.position_event_id) = (deliveries.subscription_id, deliveries.event_id)
          )`),
      );
      return [...rows];
    },

    async wakeIfRepaired(before, after) {
      if (!mayRepair(before, after)) return;
      // The change stands whatever happens here, and a workflow that misses its signal wakes by its timer.
      const underWay = await run((db) =>
        db.execute<KeyRow & { batchId: string | null }>(sql`
          select distinct on (coalesce(batch_id, event_id)) ${KEY_SELECTION}, batch_id as "batchId" from deliveries
          where subscription_id = ${after.id} and ${isUnderWay}`),
      ).catch(() => []);
      await Promise.allSettled(
        underWay.map((row) => workflows.retryNow(row.batchId ? batchKey(row, row.batchId) : row)),
      );
    },
  };
}
