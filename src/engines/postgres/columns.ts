import { customType, text } from 'drizzle-orm/pg-core';

export const MOMENT = { withTimezone: true, precision: 3 } as const;

/** In the tables of access, an empty part stands for the level above. */
export const inNamespace = { tenant: text().notNull(), namespace: text().notNull() };

export const bytes = customType<{ data: Buffer }>({ dataType: () => 'bytea' });
/** A `Position`. A locale's collation would ignore its dots and minus signs. */
export const position = customType<{ data: string }>({ dataType: () => 'text COLLATE "C"' });
