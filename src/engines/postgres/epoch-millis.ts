import { type SQL, sql } from 'drizzle-orm';

/** A date in epoch milliseconds, which the driver reads as a number. */
export const epochMillis = (date: SQL): SQL<number | null> => sql`(extract(epoch from ${date}) * 1000)::float8`;
