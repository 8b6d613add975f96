import { text } from 'drizzle-orm/pg-core';

export const MOMENT = { withTimezone: true, precision: 3 } as const;

/** In the tables of access, an empty part stands for the level above. */
export const inNamespace = { tenant: text().notNull(), namespace: text().notNull() };
