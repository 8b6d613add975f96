import { PostriderError } from '../../../src/client/index.js';
import { hasStatus } from '../api/connection.js';
import { notAsAsked, PROBABLY_EARLIER_TRY, type Report } from '../api/report.js';
import type { Submission } from '../api/submit.js';
import { inPageWords } from '../text/api-messages.js';

export interface Batch<Row, Result> {
  /** Newest first, as in a list. */
  readonly rows: readonly Row[];
  act(row: Row): Promise<Result>;
  /** For the rows that the API has acted on, if there are any. */
  report(results: readonly Result[]): Report;
  /** Begins the sentence about rows that it has refused: "2 deliveries were not retried". */
  skipped(count: number): string;
}

/**
 * Acts on rows from the oldest on. One that is gone, or is no longer as the page showed it, is skipped; any other error
 * ends it.
 */
export async function inTurn<Row, Result>({ isRepeat }: Submission, batch: Batch<Row, Result>): Promise<Report> {
  const results: Result[] = [];
  const refusals: PostriderError[] = [];
  for (const row of batch.rows.toReversed()) {
    try {
      results.push(await batch.act(row));
    } catch (error) {
      if (!(error instanceof PostriderError)) throw error;
      if (hasStatus(error, 404, 409, 412)) refusals.push(error);
      else if (results.length === 0) throw error;
      else
        throw new PostriderError(error.status, `${batch.report(results).text} The next one failed: ${error.message}`);
    }
  }
  const [refusal] = refusals;
  if (!refusal) return batch.report(results);
  const sentences = [
    results.length > 0 && batch.report(results).text,
    `${batch.skipped(refusals.length)}${isRepeat ? ' this time' : ''}.`,
    inPageWords(refusal.message).text,
    isRepeat && PROBABLY_EARLIER_TRY,
  ];
  return notAsAsked(sentences.filter(Boolean).join(' '));
}
