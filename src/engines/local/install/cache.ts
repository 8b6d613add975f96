import { mkdir, mkdtemp, readdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf, StartError } from '../../../domain/errors.js';
import { ensureRoom, exists } from '../folders.js';

export interface InstallContext {
  cacheDir: string;
  /** The URL of a Maven repository to ask first. It may hold a password. */
  mavenMirror?: string;
  report(line: string): void;
  signal: AbortSignal;
}

export interface Source {
  name: string;
  /** A package manager that is not on the PATH is passed over without a word: most users have none. */
  isAbsent?(): Promise<boolean>;
  /**
   * Puts the verified files into `target`, which then becomes `destination`. `target` and `scratch` are empty, and
   * `scratch` is thrown away afterwards.
   */
  fill(target: string, scratch: string, destination: string): Promise<void>;
}

export interface Installable {
  title: string;
  /** Its folder in the cache, named with its version. */
  folder: string;
  /** The room it needs while it is installed, download included. */
  megabytes: number;
  sources: readonly Source[];
  /** Replaces the advice to check the network when every source has failed. */
  fix?: string;
}

const PARTIAL = '.partial-';
const ABANDONED_AFTER_MS = 6 * 3_600_000;
export const COMPOSE_FIX = 'The other way to run Postrider is Docker Compose: `docker compose up`.';

/**
 * Returns the package's folder in the cache, filling it from the first source that works. The folder appears by one
 * rename, so it is whole or absent, and of two installs at once the second finds the first one's work.
 */
export async function install(what: Installable, { cacheDir, report, signal }: InstallContext): Promise<string> {
  const destination = join(cacheDir, what.folder);
  if (await exists(destination)) return destination;
  await removeAbandoned(cacheDir);
  await ensureRoom(cacheDir, what.megabytes, 'POSTRIDER_CACHE_DIR');

  const failures: string[] = [];
  for (const source of what.sources) {
    signal.throwIfAborted();
    if (await source.isAbsent?.()) {
      failures.push(`  - ${source.name}: not on the PATH`);
      continue;
    }
    report(`Installing ${what.title} from ${source.name}`);
    const partial = await mkdtemp(join(cacheDir, PARTIAL));
    const [target, scratch] = [join(partial, 'target'), join(partial, 'scratch')];
    const began = Date.now();
    const heartbeat = setInterval(() => report(`Still installing ${what.title} (${secondsSince(began)} s)`), 15_000);
    try {
      await Promise.all([mkdir(target), mkdir(scratch)]);
      await source.fill(target, scratch, destination);
      await rename(target, destination).catch(async (error: unknown) => {
        if (!(await exists(destination))) throw error;
      });
      report(`Installed ${what.title} in ${secondsSince(began)} s`);
      return destination;
    } catch (error) {
      signal.throwIfAborted();
      if (/ENOSPC|EDQUOT|No space left/.test(messageOf(error))) {
        throw new StartError(
          `The disk of ${cacheDir} filled up while installing ${what.title}, which needs ${what.megabytes} MB. ` +
            'Free some space, or set POSTRIDER_CACHE_DIR to a folder on another disk.',
        );
      }
      failures.push(`  - ${source.name}: ${messageOf(error)}`);
      report(`Could not get ${what.title} from ${source.name}: ${messageOf(error)}`);
    } finally {
      clearInterval(heartbeat);
      await rm(partial, { recursive: true, force: true, maxRetries: 3 });
    }
  }
  const fix = what.fix ?? 'Check the network (behind a proxy, set HTTPS_PROXY) and start again.';
  throw new StartError([`Could not install ${what.title}:`, ...failures, `${fix} ${COMPOSE_FIX}`].join('\n'));
}

export function secondsSince(began: number): string {
  return ((Date.now() - began) / 1000).toFixed(1);
}

/** Clears what killed installs left. Age is the test, since a live install may belong to another container. */
async function removeAbandoned(cacheDir: string): Promise<void> {
  for (const name of await readdir(cacheDir).catch(() => [])) {
    if (!name.startsWith(PARTIAL)) continue;
    const path = join(cacheDir, name);
    try {
      if (Date.now() - (await stat(path)).mtimeMs > ABANDONED_AFTER_MS) await rm(path, { recursive: true });
    } catch {
      // Another install removed it first, or it is another user's.
    }
  }
}
