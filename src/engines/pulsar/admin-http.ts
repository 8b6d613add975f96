import { Agent, request } from 'undici';
import { EngineDownError } from '../../domain/errors.js';
import { connectionFailure, headersOf, PulsarAccessError, type PulsarSecurity, refusal } from './security.js';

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

export function createAdminHttp(adminUrl: string, security: PulsarSecurity = {}): AdminHttp {
  const dispatcher = new Agent({ connect: { ...security.tls } });
  const isSecured = Boolean(security.login ?? security.tls);

  /** A broker that does not own the topic answers 307, which asks for the same method, body and credentials elsewhere. */
  async function follow({ method, path, body }: AdminCall, signal: AbortSignal): Promise<AdminAnswer> {
    let url = new URL(`${adminUrl.replace(/\/+$/, '')}/admin/v2/${path}`);
    const headers = { accept: 'application/json', 'content-type': 'application/json', ...(await headersOf(security)) };
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const response = await request(url, { dispatcher, method, headers, body, signal });
      const text = await response.body.text();
      const { location } = response.headers;
      if (response.statusCode !== 307 || typeof location !== 'string') return { status: response.statusCode, text };
      const next = new URL(location, url);
      if (isSecured && url.protocol === 'https:' && next.protocol !== 'https:') {
        const fix = 'give every broker a webServicePortTls';
        throw new PulsarAccessError(
          `its admin API redirects from https to ${next.origin}, which is not followed; ${fix}`,
        );
      }
      url = next;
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
        throw abort.signal.aborted ? new EngineDownError('pulsar', silence) : connectionFailure(error, adminUrl);
      } finally {
        clearTimeout(timer);
      }
      if (answer.status < 300 || expect.includes(answer.status)) return answer;
      const answered = `${call.method} ${call.path} answered ${answer.status}`;
      if (answer.status === 401) throw refusal(security, answered);
      // A 403 is also how Pulsar declines what nobody may do, so its reason matters.
      const fix = answer.status === 403 ? "; check the rights of Postrider's role" : '';
      throw new EngineDownError('pulsar', `${answered} ${reasonOf(answer)}${fix}`);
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
