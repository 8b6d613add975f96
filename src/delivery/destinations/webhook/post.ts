import { Agent, type buildConnector, type Dispatcher } from 'undici';
import { portOf, urlProblem } from './address-guard.js';
import { createBoundedCache } from './bounded-cache.js';
import { CallFailure, networkFailure } from './call-failure.js';
import { timerMillis } from './time-limit.js';

/** Reading stops here and the connection is dropped. Up to it, reading on is cheaper than connecting again. */
const MAX_REPLY_BYTES = 65_536;

const KNOWN_TARGETS = 1_000;

export interface PostRequest {
  readonly url: string;
  /** Of two names that differ only in case, the later one counts. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Buffer;
  /** Bounds everything once connected: sending, the head of the answer and its body. */
  readonly readTimeoutInSeconds: number;
  /** Bounds the wait for the body further, from the arrival of the status. */
  readonly bodyTimeoutInSeconds?: number;
}

export interface Reply {
  readonly status: number;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  readonly body: Buffer;
  /** False when the body was too long, too slow or broken off. */
  readonly isWhole: boolean;
}

/** Sends one POST, never repeated and never redirected. Rejects with a `CallFailure` when no status came. */
export type Post = (request: PostRequest) => Promise<Reply>;

export interface ConnectionPool {
  readonly post: Post;
  destroy(): Promise<void>;
}

export function createConnectionPool(connect: buildConnector.connector): ConnectionPool {
  // No limit on connections: with one, a hanging subscriber would delay its neighbours on the same origin.
  // undici's own timeouts are off, because progress restarts them.
  const agent = new Agent({ connect, headersTimeout: 0, bodyTimeout: 0, keepAliveMaxTimeout: 60_000 });
  const knownTarget = createBoundedCache(KNOWN_TARGETS, targetOf);
  return { post: (request) => post(agent, knownTarget(request.url), request), destroy: () => agent.destroy() };
}

type Target = { readonly problem: string } | Readonly<Record<'origin' | 'path' | 'peer', string>>;

function targetOf(text: string): Target {
  const problem = urlProblem(text);
  if (problem) return { problem };
  const url = new URL(text);
  return {
    origin: url.origin,
    path: url.pathname + url.search,
    peer: `${url.hostname}:${portOf(url.port, url.protocol)}`,
  };
}

function post(agent: Agent, target: Target, request: PostRequest): Promise<Reply> {
  if ('problem' in target) return Promise.reject(new CallFailure('connection', `unusable URL: ${target.problem}`));
  const { origin, path, peer } = target;
  const named = new Map<string, [string, string]>().set('user-agent', ['user-agent', 'Postrider']);
  for (const header of Object.entries(request.headers)) named.set(header[0].toLowerCase(), header);
  const headers: string[] = [];
  for (const [name, value] of named.values()) headers.push(name, value);

  return new Promise((resolve, reject) => {
    const timers: NodeJS.Timeout[] = [];
    const chunks: Buffer[] = [];
    let size = 0;
    let head: Pick<Reply, 'status' | 'headers'> | undefined;

    function abortAfter(seconds: number, controller: Dispatcher.DispatchController): void {
      const abort = (): void =>
        controller.abort(new CallFailure('readTimeout', `no answer from ${peer} within ${seconds} s`));
      timers.push(setTimeout(abort, timerMillis(seconds)));
    }

    /** Once there is a status it stands, whatever becomes of the body. */
    function end(error?: Error): void {
      timers.forEach(clearTimeout);
      if (!head) reject(networkFailure(error, peer));
      else resolve({ body: Buffer.concat(chunks, Math.min(size, MAX_REPLY_BYTES)), isWhole: !error, ...head });
    }

    agent.dispatch(
      { method: 'POST', origin, path, headers, body: request.body },
      {
        // undici calls this when it has a connected socket.
        onRequestStart: (controller) => abortAfter(request.readTimeoutInSeconds, controller),
        onResponseStart(controller, status, replyHeaders) {
          if (status < 200) return;
          head = { status, headers: replyHeaders };
          if (request.bodyTimeoutInSeconds) abortAfter(request.bodyTimeoutInSeconds, controller);
        },
        onResponseData(controller, chunk) {
          chunks.push(chunk);
          size += chunk.length;
          if (size > MAX_REPLY_BYTES) controller.abort(new Error('the reply is too long'));
        },
        onResponseEnd: () => end(),
        onResponseError: (_controller, error) => end(error),
      },
    );
  });
}
