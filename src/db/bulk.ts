import { getTableColumns, getTableName, type SQL, sql } from 'drizzle-orm';
import { toSnakeCase } from 'drizzle-orm/casing';
import type { PgTable } from 'drizzle-orm/pg-core';

/**
 * Makes an `insert … select … from … as given`, to which the caller may add clauses. The rows travel as one JSON
 * parameter: Drizzle builds a parameter for each value, which costs more than Postgres takes to store them. Columns with
 * a default get it, unless they are named in `alsoGiven`.
 */
export function bulkInsert<Table extends PgTable>(
  table: Table,
  ...alsoGiven: (keyof Table['$inferSelect'])[]
): (rows: readonly Table['$inferInsert'][]) => SQL {
  const columns = Object.entries(getTableColumns(table)).filter(
    ([key, column]) => !column.hasDefault || alsoGiven.some((name) => name === key),
  );
  const names = columns.map(([key]) => `"${toSnakeCase(key)}"`).join(', ');
  const types = columns.map(([key, column]) => `"${key}" ${column.getSQLType()}`).join(', ');
  const byteKeys = columns.filter(([, column]) => column.getSQLType() === 'bytea').map(([key]) => key);
  const head = sql.raw(`insert into ${getTableName(table)} (${names}) select * from json_to_recordset(`);
  const tail = sql.raw(`::text::json) as given(${types})`);
  return (rows) => {
    const written = byteKeys.length === 0 ? rows : rows.map((row) => withHex(row, byteKeys));
    return sql`${head}${JSON.stringify(written)}${tail}`;
  };
}

/** Bytes as Postgres reads them from text. */
function withHex(row: object, keys: readonly string[]): object {
  const written: Record<string, unknown> = { ...row };
  for (const key of keys) {
    const value = written[key];
    if (Buffer.isBuffer(value)) written[key] = `\\x${value.toString('hex')}`;
  }
  return written;
}
