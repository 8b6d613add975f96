import { access, constants, mkdir, statfs } from 'node:fs/promises';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { messageOf, StartError } from '../../domain/errors.js';

function userFolder(xdgVariable: string, onLinux: string, onMac: string): string {
  const configured = process.env[xdgVariable];
  // The XDG specification has relative paths ignored.
  if (configured && isAbsolute(configured)) return join(configured, 'postrider');
  return join(homedir(), process.platform === 'darwin' ? onMac : onLinux, 'postrider');
}

/** One folder for each port offset, since the ports are part of what a data folder records. */
export function defaultDataDir(portOffset: number): string {
  return join(userFolder('XDG_DATA_HOME', '.local/share', 'Library/Application Support'), `stack-${portOffset}`);
}

/** Where the engines' programs are kept, once for all stacks. */
export function cacheDir(): string {
  return resolve(process.env.POSTRIDER_CACHE_DIR || userFolder('XDG_CACHE_HOME', '.cache', 'Library/Caches'));
}

export function exists(path: string): Promise<boolean> {
  return access(path).then(
    () => true,
    () => false,
  );
}

/** Makes the folder if need be, and checks that it can be written and has room. `setting` is what moves it. */
export async function ensureRoom(folder: string, megabytes: number, setting: string): Promise<void> {
  try {
    await mkdir(folder, { recursive: true });
    await access(folder, constants.W_OK | constants.X_OK);
  } catch (error) {
    throw new StartError(
      `Cannot write to ${folder} (${messageOf(error)}). Make it writable, or set ${setting} to another folder.`,
    );
  }
  const { bavail, bsize } = await statfs(folder);
  const free = Math.floor((bavail * bsize) / 1e6);
  if (free < megabytes) {
    throw new StartError(
      `The disk of ${folder} has ${free} MB free, and ${megabytes} MB are needed. ` +
        `Free some space, or set ${setting} to a folder on another disk.`,
    );
  }
}
