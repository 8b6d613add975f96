import { useState } from 'react';

export interface Selection<Row> {
  /** In the order of the list. */
  readonly rows: readonly Row[];
  has(row: Row): boolean;
  nameOf(row: Row): string;
  toggle(row: Row): void;
  setAll(isSelected: boolean): void;
}

export interface RowNames<Row> {
  keyOf(row: Row): string;
  nameOf(row: Row): string;
}

/**
 * Which rows of a list are ticked, and whether it is live. It holds still while any is ticked, so that no row moves
 * from under the pointer. A selection belongs to one set of filters, and is gone with them.
 */
export function useLiveSelection<Row>(filter: object, { keyOf, nameOf }: RowNames<Row>) {
  const scope = JSON.stringify(filter);
  const [wantsLive, setWantsLive] = useState(true);
  const [ticked, setTicked] = useState({ scope, keys: [] as readonly string[] });
  if (ticked.scope !== scope) setTicked({ scope, keys: [] });
  const { keys } = ticked;
  const tick = (next: readonly string[]): void => setTicked({ scope, keys: next });
  const has = (row: Row): boolean => keys.includes(keyOf(row));

  return {
    isLive: wantsLive && keys.length === 0,
    setLive(isLive: boolean): void {
      setWantsLive(isLive);
      if (isLive) tick([]);
    },
    among: (rows: readonly Row[]): Selection<Row> => ({
      rows: rows.filter(has),
      has,
      nameOf,
      toggle: (row) => tick(has(row) ? keys.filter((key) => key !== keyOf(row)) : [...keys, keyOf(row)]),
      setAll: (isSelected) => tick(isSelected ? rows.map(keyOf) : []),
    }),
  };
}
