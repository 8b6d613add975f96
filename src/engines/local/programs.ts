import { spawn } from 'node:child_process';
import { access, constants } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { messageOf } from '../../domain/errors.js';

export interface RunOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  timeoutMs?: number;
}

export async function isOnPath(program: string): Promise<boolean> {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const found = await Promise.allSettled(folders.map((folder) => access(join(folder, program), constants.X_OK)));
  return found.some(({ status }) => status === 'fulfilled');
}

/** Signals a process and its group. That it has ended already is no error. */
export function signalGroup(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(-pid, signal);
  } catch (error) {
    // macOS answers EPERM for a group of zombies.
    if (!['ESRCH', 'EPERM'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  }
}

/** Runs a program to its end and returns all it printed. An abort or a time-out ends its children too. */
export function run(program: string, args: readonly string[], options: RunOptions = {}): Promise<string> {
  const { cwd, env, signal, timeoutMs = 30_000 } = options;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const child = spawn(program, args, { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    let output = '';
    let failure: string | undefined;
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        output = (output + text).slice(-65_536);
      });
    }
    const kill = (): void => {
      if (child.pid !== undefined) signalGroup(child.pid, 'SIGKILL');
    };
    const timer = setTimeout(() => {
      failure = `${program} did not finish in ${timeoutMs / 1000} s`;
      kill();
    }, timeoutMs);
    signal?.addEventListener('abort', kill);
    child.on('error', (error: NodeJS.ErrnoException) => {
      failure = error.code === 'ENOENT' ? `${program} is not installed` : messageOf(error);
    });
    child.on('close', (code, killedBy) => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', kill);
      if (signal?.aborted) reject(signal.reason);
      else if (code === 0) resolve(output);
      else reject(new Error(failure ?? `${program} ended with ${killedBy ?? `code ${code}`}: ${complaintIn(output)}`));
    });
  });
}

/** The line that most likely says what went wrong, less any password in a mirror's or proxy's URL. */
function complaintIn(output: string): string {
  const lines = output.trim().split('\n');
  const line = lines.find((candidate) => /error/i.test(candidate)) ?? lines.at(-1) ?? '';
  return line.replace(/\/\/[^/\s]*@/g, '//').slice(0, 400);
}

/**
 * Engines get little of our environment: it holds Postrider's secrets, and variables such as PGPORT, TEMPORAL_ADDRESS,
 * JAVA_TOOL_OPTIONS or HTTPS_PROXY would redirect them.
 */
export function engineEnvironment(): NodeJS.ProcessEnv {
  const { PATH, HOME, TMPDIR, JAVA_HOME, LD_LIBRARY_PATH } = process.env;
  // Java reads file names in the locale's encoding, so under the plain C locale it cannot open /home/zoë.
  const LC_ALL = process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8';
  return { PATH, HOME, TMPDIR, JAVA_HOME, LD_LIBRARY_PATH, LC_ALL };
}
