import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { basename } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Dispatcher, EnvHttpProxyAgent, fetch } from 'undici';
import { messageOf } from '../../../domain/errors.js';

export interface PinnedFile {
  url: string;
  sha256: string;
}

export interface Downloader {
  /** Saves the file and checks it against its checksum. */
  save(file: PinnedFile, path: string, onProgress?: (fraction: number) => void): Promise<void>;
}

const ATTEMPTS = 3;
const SILENCE_MS = 60_000;

/** An answer that asking again would not change. */
class RefusedDownload extends Error {}

export async function verify(path: string, sha256: string): Promise<void> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  const found = hash.digest('hex');
  if (found !== sha256) throw new Error(`${basename(path)} has the SHA-256 ${found}, not the expected ${sha256}`);
}

/** Reports each quarter once. */
export function progressLines(title: string, report: (line: string) => void): (fraction: number) => void {
  let shown = 0;
  return (fraction) => {
    const quarter = Math.min(4, Math.floor(fraction * 4));
    if (quarter <= shown) return;
    shown = quarter;
    report(`Downloading ${title}: ${quarter * 25}%`);
  };
}

/** Lends a downloader that honours HTTPS_PROXY, HTTP_PROXY and NO_PROXY, and closes its connections afterwards. */
export async function withDownloader(signal: AbortSignal, use: (from: Downloader) => Promise<void>): Promise<void> {
  const dispatcher = new EnvHttpProxyAgent({ headersTimeout: SILENCE_MS, bodyTimeout: SILENCE_MS });
  try {
    await use({
      async save({ url, sha256 }, path, onProgress) {
        await get(url, dispatcher, signal, async ({ body, headers }) => {
          const size = Number(headers.get('content-length'));
          async function* counted(): AsyncGenerator<Uint8Array> {
            let received = 0;
            for await (const chunk of body ?? []) {
              received += chunk.length;
              if (size > 0) onProgress?.(received / size);
              yield chunk;
            }
          }
          await pipeline(counted, createWriteStream(path, { flush: true }));
        });
        await verify(path, sha256);
      },
    });
  } finally {
    await dispatcher.destroy();
  }
}

async function get<T>(
  url: string,
  dispatcher: Dispatcher,
  outer: AbortSignal,
  read: (response: Awaited<ReturnType<typeof fetch>>) => Promise<T>,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    // fetch leaves a listener on its signal, and one install makes hundreds of requests.
    const signal = AbortSignal.any([outer]);
    try {
      const response = await fetch(url, { dispatcher, signal });
      if (response.ok) return await read(response);
      await response.body?.cancel();
      const mayPass = response.status >= 500 || response.status === 429;
      throw new (mayPass ? Error : RefusedDownload)(`HTTP ${response.status}`);
    } catch (error) {
      outer.throwIfAborted();
      if (error instanceof RefusedDownload || attempt === ATTEMPTS) {
        // fetch says only "fetch failed"; the reason is its cause.
        throw new Error(`${url}: ${messageOf((error instanceof Error && error.cause) || error)}`);
      }
      await sleep(250 * attempt ** 2, undefined, { signal });
    }
  }
}
