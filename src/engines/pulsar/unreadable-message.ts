import type { Vault } from '../../platform/vault.js';
import type { ReceivedMessage } from './transport.js';

/** What is kept of a message that is no event. In base64 it stays under the largest event, encrypted or not. */
export const UNREADABLE_BYTES_KEPT = 512_000;

/** What a dead letter tells of a message that is no event. */
export type UnreadableMessage = {
  readonly messageId: string;
  readonly error?: string;
  readonly truncated: boolean;
} & ({ readonly payloadBase64: string } | { readonly encrypted: true; readonly payload: string });

/**
 * `error` says why a source's message could not become an event. With a `vault` the bytes are encrypted, and so is the
 * error, which may quote them.
 */
export function describeUnreadable(
  { id: messageId, data }: Pick<ReceivedMessage, 'id' | 'data'>,
  { error, vault }: { readonly error?: string; readonly vault?: Vault },
): UnreadableMessage {
  const kept = data.subarray(0, UNREADABLE_BYTES_KEPT);
  const truncated = data.length > kept.length;
  if (!vault) return { messageId, error, truncated, payloadBase64: kept.toString('base64') };
  const encrypt = (content: Buffer | string): string => vault.encrypt(content, `message ${messageId}`);
  return { messageId, error: error && encrypt(error), truncated, encrypted: true, payload: encrypt(kept) };
}
