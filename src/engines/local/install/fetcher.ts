import { unescape as percentDecode } from 'node:querystring';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Dispatcher, fetch, type Response } from 'undici';
import { messageOf } from '../../../domain/errors.js';
import type { InstallContext } from './cache.js';

const ATTEMPTS = 3;
/** Of all the waits that a server asks for. Past this, the next source is the quicker way. */
const MOST_WAITING_MS = 120_000;
const CUT_CONNECTION = /^(ECONNRESET|UND_ERR_SOCKET)$/;

/** An answer that asking again would not change. */
class RefusedDownload extends Error {}

export type Fetcher = (url: string, read: (response: Response) => Promise<void>) => Promise<void>;

/** fetch refuses a URL with a password, and no message may show one. */
function withoutLogin(text: string): { url: URL; headers: Record<string, string> } {
  const url = new URL(text);
  const login = Buffer.from(percentDecode(`${url.username}:${url.password}`)).toString('base64');
  const headers: Record<string, string> = url.username || url.password ? { authorization: `Basic ${login}` } : {};
  return { url: Object.assign(url, { username: '', password: '' }), headers };
}

/** For the requests to one source. When its server asks one of them to wait, they all wait. */
export function createFetcher(dispatcher: Dispatcher, { report, signal: outer }: InstallContext): Fetcher {
  let hasAnswered = false;
  let [quietUntil, waited] = [0, 0];
  let tooLong: RefusedDownload | undefined;

  function pauseAfter({ status, headers }: Response, host: string): void {
    const [now, header] = [Date.now(), headers.get('retry-after') ?? ''];
    const asked = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - now;
    const isPaused = quietUntil > now;
    if (isPaused && !(asked > 0)) return;
    // Where the server names no time, the waits are 2, 2, 4, 8 s and so on.
    const wait = asked > 0 ? asked : Math.max(2_000, waited);
    waited += Math.max(0, now + wait - Math.max(now, quietUntil));
    quietUntil = Math.max(quietUntil, now + wait);
    const seconds = Math.ceil(wait / 1000);
    if (waited > MOST_WAITING_MS) {
      tooLong = new RefusedDownload(`HTTP ${status}${asked > 0 ? `, and asks for a wait of ${seconds} s` : ''}`);
    } else if (!isPaused) report(`${host} answers ${status}; waiting ${seconds} s`);
  }

  return async (address, read) => {
    const { url, headers } = withoutLogin(address);
    for (let failures = 0; ; ) {
      // fetch leaves a listener on its signal, and one install makes hundreds of requests.
      const signal = AbortSignal.any([outer]);
      try {
        while (!tooLong && Date.now() < quietUntil) await sleep(quietUntil - Date.now(), undefined, { signal });
        if (tooLong) throw tooLong;
        const response = await fetch(url, { dispatcher, headers, signal });
        hasAnswered = true;
        if (response.ok) return await read(response);
        const { status } = response;
        const asksToWait = status === 429 || (status === 503 && response.headers.has('retry-after'));
        if (asksToWait) pauseAfter(response, url.host);
        await response.body?.cancel();
        if (!asksToWait) throw new (status >= 500 ? Error : RefusedDownload)(`HTTP ${status}`);
      } catch (error) {
        outer.throwIfAborted();
        // fetch says only "fetch failed"; the reason is its cause.
        const cause = (error instanceof Error && error.cause) || error;
        // On a closed network, each try of a host may take until its time-out.
        const isOutOfReach = !hasAnswered && !CUT_CONNECTION.test(`${(cause as NodeJS.ErrnoException).code}`);
        if (error instanceof RefusedDownload || isOutOfReach || ++failures === ATTEMPTS) {
          throw new Error(`${url}: ${messageOf(cause)}`);
        }
        await sleep(250 * failures ** 2, undefined, { signal });
      }
    }
  };
}
