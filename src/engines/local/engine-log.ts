import { createReadStream } from 'node:fs';
import { copyFile, stat, truncate } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import type { Engine } from '../../domain/errors.js';

const MAX_LOG_BYTES = 10_000_000;

export function logsDir(dataDir: string): string {
  return join(dataDir, 'logs');
}

export function logFile(dataDir: string, engine: Engine): string {
  return join(logsDir(dataDir), `${engine}.log`);
}

/**
 * Moves a log that has grown too long to `<file>.1`. It is copied and emptied in place because the engine holds it
 * open: a pipe through Postrider would break the engine when Postrider is killed.
 */
export async function trimLog(file: string, maxBytes = MAX_LOG_BYTES): Promise<void> {
  try {
    if ((await stat(file)).size <= maxBytes) return;
    // On a full disk the copy fails, and emptying the log matters all the more.
    await copyFile(file, `${file}.1`).finally(() => truncate(file));
  } catch {
    // A missing or unwritable log is no reason to disturb the engine.
  }
}

/** The end of a log, indented for a message. Java's stack frames are left out, or they would hide the cause. */
export async function logTail(file: string): Promise<string> {
  try {
    const end = await text(createReadStream(file, { start: Math.max(0, (await stat(file)).size - 32_768) }));
    const lines = end.split('\n').filter((line) => line.trim() !== '' && !/^\s+(at |\.\.\. \d+ more)/.test(line));
    return lines
      .slice(-12)
      .map((line) => `  ${line.slice(0, 300)}`)
      .join('\n');
  } catch {
    return '';
  }
}
