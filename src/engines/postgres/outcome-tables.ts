import { sql } from 'drizzle-orm';
import { boolean, index, integer, pgTable, text, timestamp, uuid } from 'drizzle-orm/pg-core';
import { MOMENT } from './columns.js';

/** How each subscription's attempts have gone lately. A trigger on `attempts` writes it, so it agrees with them. */
export const outcomes = pgTable(
  'outcomes',
  {
    subscriptionId: uuid().primaryKey(),
    /** It may be a minute old, so that a busy subscription's calls do not all wait for this row. */
    lastSuccessDate: timestamp(MOMENT),
    /** When the first attempt began that has failed since the last success. */
    failingSinceDate: timestamp(MOMENT),
    /** One of the attempts since then was for an event that is no notice. Only then may the failure cause a notice. */
    mayTell: boolean().notNull().default(false),
    lastFailureDate: timestamp(MOMENT),
    lastEventId: uuid(),
    lastError: text(),
    lastHttpStatus: integer(),
    /** The `failingSinceDate` that a notice has told of, until another has told of the recovery. */
    toldSinceDate: timestamp(MOMENT),
    /** The time that it has been failing counts anew from its last resume. */
    resumeDate: timestamp(MOMENT),
  },
  (t) => [
    index('outcomes_to_watch')
      .on(t.subscriptionId)
      .where(sql`failing_since_date is not null or told_since_date is not null`),
  ],
);
