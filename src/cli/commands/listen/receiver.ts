import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { verifyWebhookBatch, type Webhook, WebhookVerificationError } from '../../../client/index.js';
import { LARGEST_BATCH_BODY_BYTES } from '../../../domain/batch.js';
import { messageOf } from '../../../domain/errors.js';
import { LARGEST_EVENT_BYTES } from '../../../domain/event.js';
import { EXIT, Failure } from '../failure.js';
import { note } from '../terminal/output.js';

/** An event in its envelope, or a batch, with room to spare. */
const LARGEST_BODY_BYTES = 2 * Math.max(LARGEST_EVENT_BYTES, LARGEST_BATCH_BODY_BYTES);
/** As much of the target's answer as the broker might keep. */
const ANSWER_BYTES = 4_096;
/** Long enough to sit at a breakpoint. The subscription waits a little longer. */
export const FORWARD_TIMEOUT_SECONDS = 300;
const FORWARDED_HEADERS = /^(content-type|user-agent|traceparent|tracestate|postrider-batch-size|webhook-.*)$/;

export interface Answer {
  readonly status: number;
  readonly body?: Uint8Array | string;
  /** Why the target gave no answer. */
  readonly error?: string;
}

export interface ReceiverOptions {
  readonly host: string;
  readonly port: number;
  readonly secret: string;
  readonly forward: string | undefined;
  /** For each event of a call. */
  onWebhook(webhook: Webhook, answer: Answer): void;
}

/** Stops reading at `most` bytes, so the result may be cut short. */
async function bytesOf(chunks: AsyncIterable<Uint8Array> | null, most: number): Promise<Buffer> {
  const all: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of chunks ?? []) {
    all.push(chunk);
    length += chunk.length;
    if (length >= most) break;
  }
  return Buffer.concat(all).subarray(0, most);
}

/** The same bytes and signature, so the target can verify them as it will in production. */
async function forwardTo(url: string, request: IncomingMessage, body: Buffer): Promise<Answer> {
  const passed = Object.entries(request.headers).filter(([name]) => FORWARDED_HEADERS.test(name));
  const headers = Object.fromEntries(passed.map(([name, value]) => [name, String(value)]));
  try {
    const signal = AbortSignal.timeout(FORWARD_TIMEOUT_SECONDS * 1000);
    const response = await fetch(url, { method: 'POST', headers, body, redirect: 'manual', signal });
    return { status: response.status, body: await bytesOf(response.body, ANSWER_BYTES).catch(() => '') };
  } catch (thrown) {
    const error = `${url} does not answer (${messageOf((thrown as Error).cause ?? thrown)})`;
    return { status: 502, body: error, error };
  }
}

async function answerTo(request: IncomingMessage, { secret, forward, onWebhook }: ReceiverOptions): Promise<Answer> {
  try {
    const body = await bytesOf(request, LARGEST_BODY_BYTES);
    const webhooks = await verifyWebhookBatch({ body, headers: request.headers, secret });
    const answer = forward ? await forwardTo(forward, request, body) : { status: 204 };
    for (const webhook of webhooks) onWebhook(webhook, answer);
    return answer;
  } catch (error) {
    note(`Refused a request: ${messageOf(error)}`);
    return { status: error instanceof WebhookVerificationError ? 401 : 400, body: messageOf(error) };
  }
}

/** Takes webhooks that are signed with the secret, and no others. */
export async function startReceiver(options: ReceiverOptions): Promise<{ port: number; close(): void }> {
  const server = createServer(async (request, response) => {
    const { status, body } = await answerTo(request, options);
    response.writeHead(status).end(body);
  });
  try {
    await once(server.listen(options.port, options.host), 'listening');
  } catch (error) {
    const problem = `Cannot listen on ${options.host} port ${options.port} (${messageOf(error)}).`;
    throw new Failure(EXIT.failed, [`${problem} Give another --host or --port.`]);
  }
  return { port: (server.address() as AddressInfo).port, close: () => server.close().closeAllConnections() };
}
