import { splitJsonArray } from '../platform/json-array.js';
import { parseJsonObject } from '../platform/json-object.js';
import { PostriderError } from './errors.js';
import { Http, type HttpOptions } from './http.js';
import { path } from './paths.js';
import { type RetryOptions, waitToRetry } from './retry.js';
import type { Webhook } from './types.js';

/** Under the 30 s after which many proxies give up. */
const POLL_MILLIS = 20_000;
const MOST_MESSAGES = 100;

export interface ReceiveOptions extends RetryOptions, Pick<HttpOptions, 'signal'> {
  /** How many are leased at once: 1 by default, 100 at most. All their leases run from then. */
  readonly maxMessages?: number;
  /** Default: the subscription's `readTimeoutInSeconds`, else 30. */
  readonly leaseInSeconds?: number;
}

/** An event under a lease. `ack` and `nack` give false if the lease was over already. */
export interface Message<Payload = unknown> {
  readonly receipt: string;
  readonly event: Webhook<Payload>;
  /** It is delivered. */
  ack(): Promise<boolean>;
  /** The attempt has failed, and will be retried. */
  nack(): Promise<boolean>;
}

async function withRetries<T>(options: HttpOptions & RetryOptions, request: () => Promise<T>): Promise<T> {
  for (let failureCount = 1; ; failureCount++) {
    try {
      return await request();
    } catch (error) {
      if (!(error instanceof PostriderError) || !(await waitToRetry(error, failureCount, options))) throw error;
    }
  }
}

/** Cut out of the answer's text, so that each payload keeps its own. */
function eventsIn<Payload>(text: string): Webhook<Payload>[] {
  const messages = splitJsonArray(text.slice(text.indexOf('['), text.lastIndexOf(']') + 1), MOST_MESSAGES);
  return messages.map((message) => {
    const { value, sources } = parseJsonObject(message.slice(message.indexOf('{', 1), message.lastIndexOf('}')));
    return { ...value, payloadText: sources.get('payload') ?? sources.get('data') ?? 'null' } as Webhook<Payload>;
  });
}

export async function* receive<Payload>(
  code: string,
  options: HttpOptions & ReceiveOptions,
): AsyncGenerator<Message<Payload>, void> {
  const { maxMessages, leaseInSeconds, signal } = options;
  const route = path`/subscriptions/${code}`;
  const http = new Http({ ...options, timeoutInMillis: 2 * POLL_MILLIS });
  // Without the signal, so that the work in hand can still be acknowledged.
  const lasting = { ...options, signal: undefined };

  async function settle(how: 'ack' | 'nack', receipt: string): Promise<boolean> {
    const request = () => new Http(lasting).call('POST', `${route}/${how}`, { body: { receipts: [receipt] } });
    return (await withRetries(lasting, request)).headers.get('postrider-stale-receipts') === '0';
  }

  const poll = () =>
    http.call('POST', `${route}/receive`, { body: { maxMessages, leaseInSeconds, timeoutMillis: POLL_MILLIS } });
  while (!signal?.aborted) {
    const answer = await withRetries({ retries: Infinity, ...options }, poll).catch((error: unknown) => {
      if (!signal?.aborted) throw error;
    });
    if (!answer?.value) continue;
    const events = eventsIn<Payload>(answer.text);
    for (const [index, { receipt }] of (answer.value as { messages: { receipt: string }[] }).messages.entries()) {
      const event = events[index] as Webhook<Payload>;
      yield { receipt, event, ack: () => settle('ack', receipt), nack: () => settle('nack', receipt) };
    }
  }
}
