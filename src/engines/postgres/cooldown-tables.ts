import { integer, pgTable, primaryKey, text, timestamp, uuid } from 'drizzle-orm/pg-core';
import { inNamespace, MOMENT } from './columns.js';

/** The attempts whose `Retry-After` holds a whole subscription back. A row is deleted soon after its end. */
export const cooldowns = pgTable(
  'cooldowns',
  {
    ...inNamespace,
    eventId: uuid().notNull(),
    subscriptionId: uuid().notNull(),
    round: integer().notNull(),
    attemptNumber: integer().notNull(),
    webhookUrl: text().notNull(),
    endDate: timestamp(MOMENT).notNull(),
  },
  (t) => [primaryKey({ name: 'cooldowns_key', columns: [t.subscriptionId, t.eventId] })],
);
