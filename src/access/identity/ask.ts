import { messageOf } from '../../domain/errors.js';

/** For the whole answer. A caller waits meanwhile, and should get our 503 before it gives up. */
const TIMEOUT_MILLIS = 3_000;

export class StatusError extends Error {
  override readonly name = 'StatusError';

  constructor(readonly status: number) {
    super(`it answered ${status}${status >= 300 && status < 400 ? ', and redirects are not followed' : ''}`);
  }
}

async function textOf(response: Response, largestBytes: number): Promise<string> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of response.body ?? []) {
    bytes += chunk.length;
    if (bytes > largestBytes) throw new Error(`its answer is longer than ${largestBytes} bytes`);
    chunks.push(chunk);
  }
  return new TextDecoder('utf-8', { fatal: true }).decode(Buffer.concat(chunks));
}

/**
 * The body of a 2xx answer to a GET, from a service that the operator has named. A redirect could take credentials to
 * another host, or end at a login page that answers 200, so it is a failure like any other status.
 */
export async function ask(url: string, headers: Record<string, string>, largestBytes: number): Promise<string> {
  const signal = AbortSignal.timeout(TIMEOUT_MILLIS);
  let response: Response;
  try {
    response = await fetch(url, { headers, redirect: 'manual', signal });
    if (response.ok) return await textOf(response, largestBytes);
  } catch (error) {
    if (signal.aborted) throw new Error(`it did not answer within ${TIMEOUT_MILLIS / 1000} s`);
    // The message of `fetch` itself is only "fetch failed".
    throw new Error(messageOf((error instanceof Error && error.cause) || error));
  }
  await response.body?.cancel().catch(() => {});
  throw new StatusError(response.status);
}
