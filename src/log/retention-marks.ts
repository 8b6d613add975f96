import { sql } from 'drizzle-orm';
import type { Database } from '../engines/postgres/database.js';
import { retentionMarks } from '../engines/postgres/tables.js';

const CACHE_MILLIS = 1_000;

/**
 * The fence that stays when retention has emptied the log. A message from before an entry's mark has been acknowledged
 * once, so if it comes again, say from a restored backup, it is passed over.
 */
export interface RetentionMarks {
  /** A mark never moves back. */
  advance(entryId: string, passedDate: Date): Promise<void>;
  hasPassed(entryId: string, publishDate: Date): Promise<boolean>;
}

export function createRetentionMarks({ run }: Database): RetentionMarks {
  let marks = new Map<string, number>();
  let readAt = 0;
  return {
    advance: async (entryId, passedDate) => {
      const later = sql`greatest(${retentionMarks.passedDate}, excluded.passed_date)`;
      await run((db) =>
        db
          .insert(retentionMarks)
          .values({ entryId, passedDate })
          .onConflictDoUpdate({ target: retentionMarks.entryId, set: { passedDate: later } }),
      );
    },

    hasPassed: async (entryId, publishDate) => {
      // A fresh message costs no query.
      if (Date.now() - Math.max(readAt, publishDate.getTime()) > CACHE_MILLIS) {
        const rows = await run((db) => db.select().from(retentionMarks));
        marks = new Map(rows.map((row) => [row.entryId, row.passedDate.getTime()]));
        readAt = Date.now();
      }
      return publishDate.getTime() < (marks.get(entryId) ?? -Infinity);
    },
  };
}
