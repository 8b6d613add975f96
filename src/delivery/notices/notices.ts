import { sql } from 'drizzle-orm';
import { v5 as uuidv5, v7 as uuidv7 } from 'uuid';
import type { Catalog } from '../../catalog/cache.js';
import type { Subscription } from '../../domain/catalog.js';
import { type Event, type EventTimeToLive, timeToLiveOf } from '../../domain/event.js';
import { NOTICE_PUBLICATION, type Notice, type NoticeType } from '../../domain/notice.js';
import { type BulkRow, bulkInsert } from '../../engines/postgres/bulk.js';
import type { Database, Queries } from '../../engines/postgres/database.js';
import { events } from '../../engines/postgres/tables.js';
import { newEventRow } from '../../log/event-rows.js';
import { createBatcher } from '../../platform/batcher.js';
import { encryptEvent } from '../../platform/encrypted-event.js';
import type { PayloadVault } from '../../platform/vault.js';

// A notice is stored as a scheduled event that is due at once, in the same transaction as the change that it tells of.
// The scheduler then publishes it, and a crash on the way only repeats its id, which starts no second delivery.

export interface NoticeDependencies {
  readonly database: Database;
  readonly catalog: Catalog;
  readonly payloadVault: PayloadVault;
  readonly eventTimeToLive: EventTimeToLive;
}

export interface NewNotice extends Omit<Notice, 'text' | 'subscriptionCode' | 'customerCode' | 'metadata'> {
  readonly type: NoticeType;
  /** Completes a sentence that begins with the subscription. */
  readonly predicate: string;
}

export type NoticeRow = BulkRow<typeof events>;

export interface Notices {
  /** Makes the notice, unless no subscription takes its type. The caller stores it with `storeNotices`. */
  prepare(subscription: Subscription, notice: NewNotice): Promise<NoticeRow | undefined>;
  /** For a change that has no transaction to share. However often it is called with one `identity`, one notice comes of it. */
  tellOnce(subscription: Subscription, identity: string, notice: NewNotice): Promise<void>;
}

const insertEvents = bulkInsert(events);

export async function storeNotices(db: Queries, rows: readonly (NoticeRow | undefined)[]): Promise<void> {
  const given = rows.filter((row) => row !== undefined);
  if (given.length > 0) await db.execute(sql`${insertEvents(given)} order by id on conflict do nothing`);
}

export function createNotices({ database, catalog, payloadVault, eventTimeToLive }: NoticeDependencies): Notices {
  const store = createBatcher({ lingerMillis: 0, capacity: 200 }, (rows: readonly NoticeRow[]) =>
    database.run((db) => storeNotices(db, rows)),
  );

  function eventOf(subscription: Subscription, { type, predicate, ...details }: NewNotice, id: string): Event {
    const { code: subscriptionCode, fields } = subscription;
    const customerCode = fields.customerCode ?? null;
    const text = `The subscription ${subscriptionCode}${customerCode ? ` of the customer ${customerCode}` : ''} ${predicate}.`;
    const metadata: unknown = JSON.parse(catalog.customerOf(subscription)?.fields.metadata ?? 'null');
    const [now, timeToLiveInSeconds] = [Date.now(), timeToLiveOf(null, eventTimeToLive)];
    return {
      ...{ id, eventTypeCode: type, publicationCode: NOTICE_PUBLICATION, channel: null, schemaVersion: null },
      ...{ businessId: subscriptionCode, orderingKey: subscriptionCode, customerCode: customerCode ?? undefined },
      timeToLiveInSeconds,
      creationDate: new Date(now).toISOString(),
      expirationDate: new Date(now + timeToLiveInSeconds * 1000).toISOString(),
      payload: JSON.stringify({ text, subscriptionCode, customerCode, metadata, ...details } satisfies Notice),
    };
  }

  async function prepare(subscription: Subscription, notice: NewNotice, idOf: () => string = uuidv7) {
    const eventType = catalog.byCode(subscription, 'eventType', notice.type);
    if (!eventType || catalog.subscriptionsOf(eventType).length === 0) return undefined;
    const [event, vault] = [eventOf(subscription, notice, idOf()), await payloadVault(subscription)];
    return { ...newEventRow(eventType, vault ? encryptEvent(vault, event) : event), schedule: 'waiting' as const };
  }

  return {
    prepare,
    async tellOnce(subscription, identity, notice) {
      const row = await prepare(subscription, notice, () => uuidv5(identity, subscription.id));
      if (row) await store(row);
    },
  };
}
