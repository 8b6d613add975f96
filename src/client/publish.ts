import { messageOf } from '../domain/errors.js';
import { isStorable, printable } from '../domain/text.js';
import { PostriderError } from './errors.js';
import { Http, type HttpOptions } from './http.js';
import type { EventHeader, NewEvent } from './types.js';

const DEFAULT_RETRIES = 5;
const FIRST_BACKOFF_MILLIS = 200;
const LONGEST_BACKOFF_MILLIS = 10_000;
/** A server that asks for a longer wait gets no retry: the caller is better told at once. */
const LONGEST_RETRY_AFTER_MILLIS = 60_000;

export interface RetryOptions {
  /** How often a publish is tried again after a failure that may pass. Default: 5, over about 5 s. */
  readonly retries?: number;
  /** Called before each wait. */
  onRetry?(error: PostriderError, waitInMillis: number): void;
}

export interface PublishOptions extends RetryOptions, Pick<HttpOptions, 'signal' | 'timeoutInMillis'> {
  /** Default: a random one. `null` sends none and never retries; the publish then works while Postgres is down. */
  readonly idempotencyKey?: string | null;
}

/** A JSON object of `fields` and the payload. The text is checked first, so that it cannot add fields of its own. */
export function withPayload(fields: object, payloadText: string): string {
  try {
    JSON.parse(payloadText);
  } catch (error) {
    throw new PostriderError(400, `The payload is not one JSON value: ${printable(messageOf(error))}.`);
  }
  if (!isStorable(payloadText)) {
    throw new PostriderError(400, 'The payload holds half of a surrogate pair, which UTF-8 cannot carry. Escape it.');
  }
  const members = JSON.stringify(fields).slice(1, -1);
  return `{${members}${members && ','}"payload":${payloadText}}`;
}

function jsonOf(payload: unknown): string {
  try {
    return JSON.stringify(payload);
  } catch (error) {
    throw new PostriderError(400, `The payload has no JSON form (${messageOf(error)}). Give payloadText.`);
  }
}

/** Not `randomUUID`, which browsers withhold from pages that came over plain HTTP. */
function randomKey(): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, '0')).join('');
}

/** 0.2 s, 0.4 s and so on, less up to two fifths, so that publishers which failed together come back apart. */
function backoffMillis(failureCount: number): number {
  return Math.min(FIRST_BACKOFF_MILLIS * 2 ** (failureCount - 1), LONGEST_BACKOFF_MILLIS) * (1 - 0.4 * Math.random());
}

/** Ends early on an abort, which the next request then reports. */
function wait(millis: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(end, millis);
    function end(): void {
      clearTimeout(timer);
      signal?.removeEventListener('abort', end);
      resolve();
    }
    signal?.addEventListener('abort', end);
    if (signal?.aborted) end();
  });
}

export async function publish(event: NewEvent, options: HttpOptions & PublishOptions): Promise<EventHeader> {
  const { payload = null, payloadText = jsonOf(payload), ...fields } = event;
  const { idempotencyKey = randomKey(), retries = DEFAULT_RETRIES, onRetry, signal } = options;
  if (idempotencyKey !== null && !/^[\x20-\x7e]{1,255}$/.test(idempotencyKey)) {
    throw new PostriderError(400, 'The idempotency key must be 1 to 255 printable ASCII characters.');
  }
  const http = new Http(options);
  const body = withPayload(fields, payloadText);
  if (idempotencyKey === null) return http.json('POST', '/events', { body });

  for (let failureCount = 1; ; failureCount++) {
    try {
      return await http.json<EventHeader>('POST', '/events', { body, headers: { 'idempotency-key': idempotencyKey } });
    } catch (error) {
      if (!(error instanceof PostriderError)) throw error;
      error.idempotencyKey = idempotencyKey;
      const asked = error.retryAfterInMillis ?? 0;
      if (!error.isTransient || failureCount > retries || asked > LONGEST_RETRY_AFTER_MILLIS) throw error;
      const millis = Math.max(asked, backoffMillis(failureCount));
      onRetry?.(error, millis);
      await wait(millis, signal);
    }
  }
}
