import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { packageFile } from '../../src/platform/package-files.js';
import { apiAt } from './api.js';
import { until } from './until.js';

export const PROGRAM = packageFile('dist/cli/main.js');

/** The developer's own settings must not reach the process under test. The engines' programs stay shared. */
export function cleanEnvironment() {
  const isOwn = (name) => /^(POSTRIDER_(?!CACHE_DIR)|OTEL_|npm_|VITEST|NODE_ENV)/.test(name);
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !isOwn(name)));
}

/** Runs the built program as a user would, in a process of its own. */
export function spawnPostrider(
  args: readonly string[],
  env: NodeJS.ProcessEnv,
  { command = [process.execPath, PROGRAM], cwd = tmpdir() } = {},
) {
  const [program = process.execPath, ...leading] = command;
  const child = spawn(program, [...leading, ...args], { cwd, env: { ...cleanEnvironment(), ...env } });
  const port = env.POSTRIDER_PORT ?? 8081 + Number(env.POSTRIDER_PORT_OFFSET ?? 0);
  const token = env.POSTRIDER_ADMIN_TOKEN;
  const exited = once(child, 'close').then(([code]) => code);
  const running = {
    ...apiAt(`http://127.0.0.1:${port}`, token ? { authorization: `Bearer ${token}` } : {}),
    child,
    exited,
    stdout: '',
    /** Both streams. */
    output: '',
    async ready(timeout = 90_000) {
      // Asked once: on a busy machine an engine may miss the next probe's time-out.
      const state = async () => (child.exitCode === null ? (await running.isReady()) && 'ready' : 'ended');
      const reached = await until(state, timeout).catch(() => 'late');
      if (reached !== 'ready') throw new Error(`Postrider is not ready:\n${running.output}`);
      return running;
    },
    /** Gives the exit code. */
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
  child.stdout.setEncoding('utf8').on('data', (chunk) => {
    running.stdout += chunk;
    running.output += chunk;
  });
  child.stderr.setEncoding('utf8').on('data', (chunk) => {
    running.output += chunk;
  });
  return running;
}
