import type { ReactNode } from 'react';
import type { Selection } from './selection.js';

export interface Column<Row> {
  readonly title: string;
  readonly cell: (row: Row) => ReactNode;
  /** On a phone a row is a card: `lead` heads it, `wide` takes its whole width, and `minor` is left out. */
  readonly look?: 'lead' | 'wide' | 'minor' | 'number' | 'tools';
}

interface Props<Row> {
  readonly label: string;
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
  readonly keyOf: (row: Row) => string;
  readonly selection?: Selection<Row>;
}

export function Table<Row>({ label, columns, rows, keyOf, selection }: Props<Row>) {
  return (
    <div className="table">
      <table aria-label={label}>
        <thead>
          <tr>
            {selection && (
              <th scope="col" data-look="select">
                <input
                  type="checkbox"
                  aria-label="Select all on this page"
                  checked={selection.rows.length === rows.length}
                  onChange={({ target }) => selection.setAll(target.checked)}
                />
              </th>
            )}
            {columns.map(({ title, look }) => (
              <th key={title} scope="col" data-look={look}>
                {title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={keyOf(row)}>
              {selection && (
                <td data-look="select">
                  <input
                    type="checkbox"
                    aria-label={`Select ${selection.nameOf(row)}`}
                    checked={selection.has(row)}
                    onChange={() => selection.toggle(row)}
                  />
                </td>
              )}
              {columns.map(({ title, cell, look }) => (
                <td key={title} data-title={title} data-look={look}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** A cell of two lines, of which the second matters less. Long text wraps, since two ids may differ anywhere. */
export function Lines({ children, detail }: { children: ReactNode; detail?: ReactNode }) {
  return (
    <div className="lines">
      <div>{children}</div>
      {detail && <small>{detail}</small>}
    </div>
  );
}
