import { setTimeout as sleep } from 'node:timers/promises';
import { ANSWER_TIMEOUT_MILLIS, type Answer, Connection, isRefusal, retryAfterSecondsOf } from './connection.js';
import type { Stream } from './stream.js';

/** Where and how a server takes one event. */
export interface Endpoint {
  readonly url: string;
  readonly path: string;
  readonly acceptedStatus: number;
  readonly apiKey?: string;
}

export interface Pace {
  /** How many events, or workflows, one after the other. */
  readonly each: number;
  /** Unset: as fast as the answers come. */
  readonly perSecond?: number;
  /** Set: this many in each `POST /events/batch`. */
  readonly batch?: number;
}

/** Postrider's, which the relay has too. */
export const eventsEndpointAt = (url: string): Endpoint => ({ url, path: '/events', acceptedStatus: 201 });

/** Sends again after a refusal, as a publisher should. The wait counts against the rate. */
async function postWithRetries(connection: Connection, path: string, json: string, expected: number): Promise<Answer> {
  for (const deadline = performance.now() + ANSWER_TIMEOUT_MILLIS; ; ) {
    const answer = await connection.request('POST', path, json);
    if (answer.status === expected) return answer;
    if (!isRefusal(answer) || performance.now() > deadline) {
      throw new Error(`POST ${path} answers ${answer.status}: ${answer.body}`);
    }
    await sleep((retryAfterSecondsOf(answer) || 1) * 1000);
  }
}

async function publishOne(connection: Connection, stream: Stream, { path, acceptedStatus }: Endpoint): Promise<void> {
  const { number, json } = stream.next();
  await postWithRetries(connection, path, json, acceptedStatus);
  stream.accept(number);
}

async function publishBatch(connection: Connection, stream: Stream, size: number): Promise<void> {
  const events = Array.from({ length: size }, () => stream.next());
  const answer = await postWithRetries(connection, '/events/batch', `[${events.map(({ json }) => json).join()}]`, 200);
  const { results } = JSON.parse(answer.body.toString()) as { results: { status: number }[] };
  for (const [index, { number }] of events.entries()) {
    if (results[index]?.status !== 201) throw new Error(`An event of a batch got ${JSON.stringify(results[index])}`);
    stream.accept(number);
  }
}

/** One publisher, which waits for every answer. */
export async function publish(endpoint: Endpoint, stream: Stream, { each, perSecond, batch }: Pace): Promise<void> {
  using connection = new Connection(endpoint.url, endpoint.apiKey);
  const began = performance.now();
  for (let sent = 0; sent < each; sent += batch ?? 1) {
    if (perSecond) await sleep(Math.max(0, began + (sent * 1000) / perSecond - performance.now()));
    if (batch) await publishBatch(connection, stream, Math.min(batch, each - sent));
    else await publishOne(connection, stream, endpoint);
  }
}
