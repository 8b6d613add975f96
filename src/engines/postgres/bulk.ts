import { getTableColumns, getTableName, type SQL, sql } from 'drizzle-orm';
import { toSnakeCase } from 'drizzle-orm/casing';
import type { PgTable } from 'drizzle-orm/pg-core';

type Written<Value> = Value extends Date | Buffer ? string : Value;

/** With dates in ISO 8601, and bytes from `hexOf`. */
export type BulkRow<Table extends PgTable> = {
  [Key in keyof Table['$inferInsert']]: Written<Table['$inferInsert'][Key]>;
};

/**
 * Makes an `insert … select … from … as given`, to which the caller may add clauses. The rows travel as one JSON
 * parameter: Drizzle builds a parameter for each value, which costs more than Postgres takes to store them. Columns with
 * a default get it, unless they are named in `alsoGiven`.
 */
export function bulkInsert<Table extends PgTable>(
  table: Table,
  ...alsoGiven: (keyof Table['$inferSelect'])[]
): (rows: readonly BulkRow<Table>[]) => SQL {
  const columns = Object.entries(getTableColumns(table)).filter(
    ([key, column]) => !column.hasDefault || alsoGiven.some((name) => name === key),
  );
  const names = columns.map(([key]) => `"${toSnakeCase(key)}"`).join(', ');
  const types = columns.map(([key, column]) => `"${key}" ${column.getSQLType()}`).join(', ');
  const head = sql.raw(`insert into ${getTableName(table)} (${names}) select * from json_to_recordset(`);
  const tail = sql.raw(`::text::json) as given(${types})`);
  return (rows) => sql`${head}${JSON.stringify(rows)}${tail}`;
}

/**
 * The rows as a table named `given`, for a join. The limit cuts nothing off. Without it Postgres expects 100 rows, and
 * to find a few of them it reads all of a table that has tens of thousands.
 */
export function givenRows(rows: readonly object[], columns: SQL): SQL {
  return sql`(select * from json_to_recordset(${JSON.stringify(rows)}::text::json) as given(${columns})
    limit ${rows.length}) as given`;
}

export function hexOf(text: string): string {
  return `\\x${Buffer.from(text).toString('hex')}`;
}
