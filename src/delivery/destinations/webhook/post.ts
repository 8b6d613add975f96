import { validateHeaderName, validateHeaderValue } from 'node:http';
import { plain, portOf, urlProblem } from './address-guard.js';
import { type Head, listOf } from './answer-reader.js';
import { createBoundedCache } from './bounded-cache.js';
import { CallFailure } from './call-failure.js';
import { type Connections, type Connector, createConnections, type Origin } from './connections.js';
import { peerOf } from './dial.js';
import { type Exchange, exchange, finalHeadOf, type TimeLimits } from './exchange.js';

const KNOWN_URLS = 1_000;
/** How long an idle connection is kept. Where the server names its own time, Postrider stays below it by the margin. */
const IDLE_SECONDS = { usual: 4, margin: 2, longest: 60 };

export interface PostRequest extends TimeLimits {
  readonly url: string;
  /** Of two names that differ only in case, the later one counts. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Buffer;
}

export interface Reply extends Pick<Head, 'status' | 'headers'> {
  readonly body: Buffer;
  /** False when the body was too long, too slow or broken off. */
  readonly isWhole: boolean;
}

/** Sends one POST, never repeated and never redirected. Rejects with a `CallFailure` when no status came. */
export type Post = (request: PostRequest) => Promise<Reply>;

export interface ConnectionPool {
  readonly post: Post;
  /** Closes every connection, also under a call. */
  destroy(): Promise<void>;
}

export function createConnectionPool(connect: Connector): ConnectionPool {
  const connections = createConnections(connect);
  const knownUrl = createBoundedCache(KNOWN_URLS, parseUrl);
  return {
    post: (request) => post(connections, knownUrl(request.url), request),
    destroy: async () => connections.close(),
  };
}

type ParsedUrl =
  | { readonly problem: string }
  | { readonly origin: Origin; readonly host: string; readonly path: string; readonly peer: string };

function parseUrl(text: string): ParsedUrl {
  const problem = urlProblem(text);
  if (problem) return { problem };
  const url = new URL(text);
  const target = { host: plain(url.hostname), port: portOf(url.port, url.protocol) };
  const origin = { name: url.origin, target, isSecure: url.protocol === 'https:' };
  return { origin, host: url.host, path: url.pathname + url.search, peer: peerOf(target) };
}

function headersOf(host: string, { headers, body }: PostRequest): Iterable<[string, string]> {
  const named = new Map<string, [string, string]>()
    .set('host', ['host', host])
    .set('connection', ['connection', 'keep-alive'])
    .set('user-agent', ['user-agent', 'Postrider']);
  try {
    for (const header of Object.entries(headers)) {
      validateHeaderName(header[0]);
      validateHeaderValue(header[0], header[1]);
      named.set(header[0].toLowerCase(), header);
    }
  } catch {
    throw new CallFailure('other', 'a header cannot be sent: correct webhookHeaders or webhookContentType');
  }
  return named.set('content-length', ['content-length', String(body.length)]).values();
}

/** For how long the connection may wait for another call. It is 0 or less unless all is sure to have been said on it. */
function idleSecondsAfter({ answer, isSent }: Exchange): number {
  const { head } = answer;
  if (!head || !isSent || !answer.isWhole || answer.isEndInDoubt || head.status === 101) return 0;
  const options = listOf(head, 'connection');
  if (options.includes('close') || (head.version !== '1.1' && !options.includes('keep-alive'))) return 0;
  const named = /timeout=(\d+)/.exec(listOf(head, 'keep-alive').join())?.[1];
  return named ? Math.min(Number(named) - IDLE_SECONDS.margin, IDLE_SECONDS.longest) : IDLE_SECONDS.usual;
}

async function post(connections: Connections, url: ParsedUrl, request: PostRequest): Promise<Reply> {
  if ('problem' in url) throw new CallFailure('connection', `unusable URL: ${url.problem}`);
  const { origin, host, path, peer } = url;
  const headers = headersOf(host, request);
  const socket = await connections.take(origin);
  const result = await exchange(socket, { method: 'POST', target: path, headers, body: request.body }, request);
  const { answer } = result;

  if (result.hasSurplus || answer.fault === 'notHttp') connections.distrust(origin);
  connections.giveBack(origin, socket, idleSecondsAfter(result) * 1000);

  const head = finalHeadOf(result, peer, request);
  const isWhole = answer.isWhole || (answer.isOpenEnded && result.end === 'closed');
  return { status: head.status, headers: head.headers, body: answer.body(), isWhole };
}
