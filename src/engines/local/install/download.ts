import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { basename } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { EnvHttpProxyAgent } from 'undici';
import type { InstallContext } from './cache.js';
import { createFetcher } from './fetcher.js';

export interface PinnedFile {
  url: string;
  sha256: string;
}

export interface Downloader {
  /** Saves the file and checks it against its checksum. */
  save(file: PinnedFile, path: string, onProgress?: (fraction: number) => void): Promise<void>;
}

const SILENCE_MS = 60_000;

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
export async function withDownloader(context: InstallContext, use: (from: Downloader) => Promise<void>): Promise<void> {
  const dispatcher = new EnvHttpProxyAgent({ headersTimeout: SILENCE_MS, bodyTimeout: SILENCE_MS });
  const get = createFetcher(dispatcher, context);
  try {
    await use({
      async save({ url, sha256 }, path, onProgress) {
        await get(url, async ({ body, headers }) => {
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
