import type { StoredEvent } from './types.js';

/** The API has refused a request, or could not be reached: `status` is then 0. The message names the cause. */
export class PostriderError extends Error {
  override readonly name: string = 'PostriderError';
  /** From the answer's `Retry-After`. */
  readonly retryAfterInMillis: number | undefined;
  /** Of a publish that failed. With this key it can be tried again for 24 hours without making a second event. */
  idempotencyKey?: string;

  constructor(
    readonly status: number,
    message: string,
    details: { readonly cause?: unknown; readonly retryAfterInMillis?: number } = {},
  ) {
    super(message, details);
    this.retryAfterInMillis = details.retryAfterInMillis;
  }

  /** Whether the same request may succeed later. */
  get isTransient(): boolean {
    return [0, 408, 429, 500, 502, 503, 504].includes(this.status);
  }
}

export type BatchResult =
  | { readonly event: StoredEvent; readonly error?: undefined }
  | {
      readonly event?: undefined;
      readonly error: PostriderError;
      /** With this key it can be tried again for 24 hours without making a second event. */
      readonly idempotencyKey: string | undefined;
      readonly mayBeStored: boolean;
    };

/** Not every event of a batch is stored. The status and the message are those of the first that is not. */
export class BatchError extends PostriderError {
  override readonly name = 'BatchError';

  constructor(
    /** One for each event, in the order given. */
    readonly results: readonly BatchResult[],
  ) {
    const index = results.findIndex(({ error }) => error);
    const { status = 0, message, retryAfterInMillis } = results[index]?.error ?? {};
    const count = results.filter(({ error }) => error).length;
    super(status, `${count} of ${results.length} events failed. At index ${index}: ${message}`, { retryAfterInMillis });
  }
}

/** A request is not Postrider's, or not as Postrider sent it. Answer it with a 401. */
export class WebhookVerificationError extends Error {
  override readonly name = 'WebhookVerificationError';
}
