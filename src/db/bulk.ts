import { getTableColumns, type SQL, sql } from 'drizzle-orm';
import { toSnakeCase } from 'drizzle-orm/casing';
import type { PgTable } from 'drizzle-orm/pg-core';

/**
 * An `insert … select … from … as given`, to which the caller may add clauses. The rows travel as one JSON parameter:
 * Drizzle builds a parameter for each value, which costs more than Postgres takes to store them. A column with a
 * default is written only if the first row has it. Bytes are given as Postgres writes them, in hex.
 */
export function insertAll<Table extends PgTable>(table: Table, rows: readonly Table['$inferInsert'][]): SQL {
  const first = rows[0] ?? {};
  const columns = Object.entries(getTableColumns(table)).filter(([key, column]) => !column.hasDefault || key in first);
  const names = columns.map(([key]) => `"${toSnakeCase(key)}"`).join(', ');
  const types = columns.map(([key, column]) => `"${key}" ${column.getSQLType()}`).join(', ');
  const byteKeys = columns.filter(([, column]) => column.getSQLType() === 'bytea').map(([key]) => key);
  const written = byteKeys.length === 0 ? rows : rows.map((row) => withHex(row, byteKeys));
  return sql`insert into ${table} (${sql.raw(names)})
    select * from json_to_recordset(${JSON.stringify(written)}::text::json) as given(${sql.raw(types)})`;
}

function withHex(row: object, keys: readonly string[]): object {
  const written: Record<string, unknown> = { ...row };
  for (const key of keys) {
    const value = written[key];
    if (Buffer.isBuffer(value)) written[key] = `\\x${value.toString('hex')}`;
  }
  return written;
}
