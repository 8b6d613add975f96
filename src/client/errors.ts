/** The API has refused a request, or could not be reached: `status` is then 0. The message names the cause. */
export class PostriderError extends Error {
  override readonly name = 'PostriderError';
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

/** A request is not Postrider's, or not as Postrider sent it. Answer it with a 401. */
export class WebhookVerificationError extends Error {
  override readonly name = 'WebhookVerificationError';
}
