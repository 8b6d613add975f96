import { sql } from 'drizzle-orm';
import { boolean, index, integer, jsonb, pgTable, text, timestamp, uuid } from 'drizzle-orm/pg-core';
import type { BatchEnding } from '../../domain/batch.js';
import type { DeadReason, TimedAttempt } from '../../domain/delivery.js';
import { MOMENT } from './columns.js';

/** Deliveries that are sent in one call. Each of them names its batch, and keeps its own state and attempts. */
export const batches = pgTable(
  'batches',
  {
    /** A UUIDv7, so retention finds the old ones by it. */
    id: uuid().primaryKey(),
    subscriptionId: uuid().notNull(),
    /** It has a workflow, or is about to get one. */
    started: boolean().notNull().default(false),
    /** Its own. A part of a split batch counts from 0 again, while its deliveries count on. */
    attemptCount: integer().notNull().default(0),
    /** Without the subscriber's answer. `splits`: it was refused in a way that calls for a split. */
    lastAttempt: jsonb().$type<Omit<TimedAttempt, 'responseBody'> & { readonly splits?: boolean }>(),
    ending: jsonb().$type<BatchEnding>(),
    /** Of the call that took the lease last. Until it is set, nobody outside has seen the batch. */
    callId: uuid(),
    callLeaseDate: timestamp(MOMENT),
    // These are for the offers of a pull subscription, and mean what they do for a single delivery.
    offerDate: timestamp(MOMENT),
    nextAttemptDate: timestamp(MOMENT),
    deadlineDate: timestamp(MOMENT),
    deadlineReason: text().$type<DeadReason>(),
  },
  (t) => [index('batches_on_offer').on(t.subscriptionId, t.id).where(sql`offer_date is not null`)],
);
