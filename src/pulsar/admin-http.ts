import { Agent, request } from 'undici';
import { EngineDownError, messageOf } from '../domain/errors.js';

const TIMEOUT_MILLIS = 10_000;
const MAX_REDIRECTS = 5;

export interface AdminCall {
  readonly method: 'GET' | 'PUT' | 'POST' | 'DELETE';
  /** Below `/admin/v2/`. */
  readonly path: string;
  readonly body?: string;
  /** The statuses besides 2xx that the caller deals with. Any other is an `EngineDownError`. */
  readonly expect?: readonly number[];
  /** For the whole call, redirects included. */
  readonly timeoutMillis?: number;
}

export interface AdminAnswer {
  readonly status: number;
  readonly text: string;
}

export interface AdminHttp {
  call(call: AdminCall): Promise<AdminAnswer>;
  close(): Promise<void>;
}

export function createAdminHttp(adminUrl: string): AdminHttp {
  const dispatcher = new Agent();

  /** A broker that does not own the topic answers 307, which asks for the same method and body elsewhere. */
  async function follow({ method, path, body }: AdminCall, signal: AbortSignal): Promise<AdminAnswer> {
    let url = new URL(`${adminUrl.replace(/\/+$/, '')}/admin/v2/${path}`);
    const headers = { accept: 'application/json', 'content-type': 'application/json' };
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const response = await request(url, { dispatcher, method, headers, body, signal });
      const text = await response.body.text();
      const { location } = response.headers;
      if (response.statusCode !== 307 || typeof location !== 'string') return { status: response.statusCode, text };
      url = new URL(location, url);
    }
    throw new Error(`its admin API redirected more than ${MAX_REDIRECTS} times`);
  }

  return {
    async call(call) {
      const { timeoutMillis = TIMEOUT_MILLIS, expect = [] } = call;
      const abort = new AbortController();
      const timer = setTimeout(() => abort.abort(), timeoutMillis);
      // The race is needed because undici heeds the signal only once it has a connection.
      const late = new Promise<never>((_resolve, reject) => abort.signal.addEventListener('abort', reject));
      let answer: AdminAnswer;
      try {
        answer = await Promise.race([follow(call, abort.signal), late]);
      } catch (error) {
        const silence = `its admin API did not answer within ${timeoutMillis / 1000} s`;
        throw new EngineDownError('pulsar', abort.signal.aborted ? silence : messageOf(error));
      } finally {
        clearTimeout(timer);
      }
      if (answer.status < 300 || expect.includes(answer.status)) return answer;
      throw new EngineDownError('pulsar', `${call.method} ${call.path} answered ${answer.status} ${reasonOf(answer)}`);
    },

    close: () => dispatcher.destroy(),
  };
}

/** Pulsar explains an error as `{"reason": …}`, at times with a whole stack trace. Its web server and proxies do not. */
export function reasonOf({ text }: AdminAnswer): string {
  try {
    return (JSON.parse(text) as { reason: string }).reason.replace(/\s+/g, ' ').trim().slice(0, 200);
  } catch {
    return 'with no reason';
  }
}

export function jsonOf<Body>({ text }: AdminAnswer): Body {
  try {
    return JSON.parse(text) as Body;
  } catch {
    throw new EngineDownError('pulsar', 'its admin API did not answer with JSON; check POSTRIDER_PULSAR_ADMIN_URL');
  }
}
