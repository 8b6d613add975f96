import type { Attempt } from '../domain/delivery.js';
import { messageOf } from '../domain/errors.js';
import type { Vault } from '../platform/vault.js';
import type { RowKey } from './delivery-rows.js';
import type { attempts } from './schema.js';

type Row = typeof attempts.$inferSelect;
type Response = Pick<Row, 'responseBody' | 'responseKeyId'>;

const contextOf = ({ eventId, subscriptionId }: RowKey): string => `response ${eventId} ${subscriptionId}`;

export function sealedResponse(vault: Vault, key: RowKey, text: string | null): Response {
  if (text === null) return { responseBody: null, responseKeyId: null };
  return { responseBody: vault.seal(text, contextOf(key)), responseKeyId: vault.keyIds[0] ?? null };
}

export function openResponse(vault: Vault, row: RowKey & Response): string | null {
  const { responseBody, responseKeyId } = row;
  return responseKeyId === null || responseBody === null ? responseBody : vault.open(responseBody, contextOf(row));
}

/** A response that cannot be opened reads as the reason why, so that the rest of the attempt can still be seen. */
export function attemptOf(vault: Vault, row: Row): Attempt {
  const { number, durationInMillis, httpStatus, errorClass, error } = row;
  const attempt = { number, startDate: row.startDate.toISOString(), durationInMillis, httpStatus, errorClass, error };
  try {
    return { ...attempt, responseBody: openResponse(vault, row) };
  } catch (problem) {
    return { ...attempt, responseBody: `[${messageOf(problem)}]` };
  }
}
