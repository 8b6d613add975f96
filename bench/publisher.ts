import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'undici';
import type { Stream } from './stream.js';

const HEADERS = ['content-type', 'application/json'];
const ANSWER_TIMEOUT_MILLIS = 60_000;

export interface Answer {
  readonly status: number;
  /** NaN without the header. */
  readonly retryAfterSeconds: number;
  readonly body: readonly Buffer[];
}

export interface Pace {
  /** How many events, or workflows, one after the other. */
  readonly each: number;
  /** Unset: as fast as the answers come. */
  readonly perSecond?: number;
  /** Set: this many in each `POST /events/batch`. */
  readonly batch?: number;
}

export const isRefusal = ({ status }: Answer): boolean => status === 429 || status === 503;

/** One connection with one request at a time. It uses `dispatch`, which spares a stream for each answer. */
export class Connection implements AsyncDisposable {
  private readonly client: Client;

  constructor(url: string) {
    this.client = new Client(url, { headersTimeout: ANSWER_TIMEOUT_MILLIS, connectTimeout: ANSWER_TIMEOUT_MILLIS });
  }

  post(path: string, json: string): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const answer = { status: 0, retryAfterSeconds: Number.NaN, body: [] as Buffer[] };
      this.client.dispatch(
        { method: 'POST', path, headers: HEADERS, body: json },
        {
          onRequestStart: () => {},
          onResponseStart: (_, status, headers) => {
            answer.status = status;
            answer.retryAfterSeconds = Number(headers['retry-after']);
          },
          onResponseData: (_, chunk) => void answer.body.push(chunk),
          onResponseEnd: () => resolve(answer),
          onResponseError: (_, error) => reject(error),
        },
      );
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.client.destroy();
  }
}

/** Comes again when told to, as a publisher should. The wait counts against the rate. */
async function postPatiently(connection: Connection, path: string, json: string, expected: number): Promise<Answer> {
  for (const deadline = performance.now() + ANSWER_TIMEOUT_MILLIS; ; ) {
    const answer = await connection.post(path, json);
    if (answer.status === expected) return answer;
    if (!isRefusal(answer) || performance.now() > deadline) {
      throw new Error(`POST ${path} answers ${answer.status}: ${Buffer.concat(answer.body)}`);
    }
    await sleep((answer.retryAfterSeconds || 1) * 1000);
  }
}

async function publishOne(connection: Connection, stream: Stream): Promise<void> {
  const { number, json } = stream.next();
  await postPatiently(connection, '/events', json, 201);
  stream.accept(number);
}

async function publishBatch(connection: Connection, stream: Stream, size: number): Promise<void> {
  const events = Array.from({ length: size }, () => stream.next());
  const answer = await postPatiently(connection, '/events/batch', `[${events.map(({ json }) => json).join()}]`, 200);
  const { results } = JSON.parse(Buffer.concat(answer.body).toString()) as { results: { status: number }[] };
  for (const [index, { number }] of events.entries()) {
    if (results[index]?.status !== 201) throw new Error(`An event of a batch got ${JSON.stringify(results[index])}`);
    stream.accept(number);
  }
}

/** One publisher, which waits for every answer. */
export async function publish(url: string, stream: Stream, { each, perSecond, batch }: Pace): Promise<void> {
  await using connection = new Connection(url);
  const began = performance.now();
  for (let sent = 0; sent < each; sent += batch ?? 1) {
    if (perSecond) await sleep(Math.max(0, began + (sent * 1000) / perSecond - performance.now()));
    await (batch ? publishBatch(connection, stream, Math.min(batch, each - sent)) : publishOne(connection, stream));
  }
}
