import { hasStatus } from '../api/connection.js';
import { formatCount } from '../text/wording.js';

/**
 * Acts on rows of a list, which is newest first, from the oldest on. A row that has moved on since it was shown is a
 * 409, and is skipped; any other refusal ends it. `report` words the result for the number that were done.
 */
export async function inTurn<Row>(
  rows: readonly Row[],
  act: (row: Row) => Promise<unknown>,
  report: (done: number) => string,
): Promise<string> {
  const conflicts: Error[] = [];
  let done = 0;
  for (const row of rows.toReversed()) {
    try {
      await act(row);
      done++;
    } catch (error) {
      if (!(error instanceof Error)) throw error;
      if (hasStatus(error, 409)) conflicts.push(error);
      else
        throw done === 0 ? error : new Error(`${report(done)} The next one failed: ${error.message}`, { cause: error });
    }
  }
  const [conflict] = conflicts;
  if (!conflict) return report(done);
  if (done === 0) throw conflict;
  return `${report(done)} Skipped ${formatCount(conflicts.length)}: ${conflict.message}`;
}
