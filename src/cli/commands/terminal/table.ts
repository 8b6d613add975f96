import { printable } from '../../../domain/text.js';
import { flushed, jsonOf, print } from './output.js';

/** A longer list is printed in pieces of this many rows, so its columns may widen on the way. */
const ROWS_AT_ONCE = 1_000;

export type Cell = string | number | null | undefined;
/** By heading. */
export type Columns<Row> = Readonly<Record<string, (row: Row) => Cell>>;

const ASCII = /^[ -~]*$/;

/** Prints rows in aligned columns, and gives their widths. Those of earlier rows are the least. */
export async function printRows(rows: readonly (readonly Cell[])[], least: readonly number[] = []): Promise<number[]> {
  const texts = rows.map((row) => row.map((cell) => printable(String(cell ?? '-'))));
  // The package takes longer to load than most commands take to run, and ASCII needs no measuring.
  const widthOf = texts.flat().every((text) => ASCII.test(text))
    ? (text: string): number => text.length
    : (await import('string-width')).default;
  const widths = [...least];
  for (const row of texts) {
    for (const [index, text] of row.entries()) widths[index] = Math.max(widths[index] ?? 0, widthOf(text));
  }
  for (const row of texts) print(...row.map((text, index) => text + ' '.repeat((widths[index] ?? 0) - widthOf(text))));
  return widths;
}

/** Labels and values, without those that are not set. */
export async function printFields(fields: Readonly<Record<string, Cell>>): Promise<void> {
  await printRows(Object.entries(fields).filter(([, value]) => value != null));
}

type Items<Row> = Iterable<Row> | AsyncIterable<Row>;

/** Gives the number of rows. With none it prints nothing, not even the headings. */
export async function printTable<Row>(items: Items<Row>, columns: Columns<Row>): Promise<number> {
  const rows: Cell[][] = [Object.keys(columns)];
  let widths: number[] = [];
  let count = 0;
  for await (const item of items) {
    rows.push(Object.values(columns).map((cellOf) => cellOf(item)));
    if (++count % ROWS_AT_ONCE > 0) continue;
    widths = await printRows(rows.splice(0), widths);
    if (!(await flushed())) break;
  }
  if (count > 0) await printRows(rows, widths);
  return count;
}

/** One JSON array, an item on each line. If the list breaks off, the array stays open and no parser takes it. */
export async function printJsonArray(items: Items<object>): Promise<void> {
  let held: string | undefined;
  let count = 0;
  for await (const item of items) {
    print(held === undefined ? '[' : `${held},`);
    held = jsonOf(item);
    if (++count % ROWS_AT_ONCE === 0 && !(await flushed())) return;
  }
  if (held !== undefined) print(held);
  print(held === undefined ? '[]' : ']');
}
