import { type Serializable, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';

export interface NodeProcess extends AsyncDisposable {
  readonly pid: number;
  /** Settles as `work` does, or rejects with the end of the log if the process ends first. */
  whileAlive<Result>(work: Promise<Result>): Promise<Result>;
  /** Sends the question, if there is one, and gives the next message from the process. */
  ask<Answer>(question?: Serializable): Promise<Answer>;
  /** Lets it shut down in order, so that it leaves no lease to wait for. */
  stop(): Promise<void>;
}

/** The developer's own settings must not reach what is measured. NODE_OPTIONS reaches every process alike. */
const INHERITED = Object.entries(process.env).filter(([name]) => !/^(POSTRIDER_|OTEL_|npm_|NODE_ENV)/.test(name));

/** Starts Postrider and the baselines, so that all get the same flags. Disposing kills it: nothing of it is kept. */
export function startNode(args: readonly string[], logFile: string, env: Record<string, string> = {}): NodeProcess {
  const log = openSync(logFile, 'a');
  const child = spawn(process.execPath, args, {
    cwd: dirname(logFile),
    env: { ...Object.fromEntries(INHERITED), ...env },
    stdio: ['ignore', log, log, 'ipc'],
  });
  closeSync(log);
  const kill = (): void => void child.kill('SIGKILL');
  process.on('exit', kill);
  const exited = once(child, 'exit').finally(() => process.off('exit', kill));

  async function failure(): Promise<never> {
    const [code, signal] = await exited;
    throw new Error(`${args.join(' ')} has ended (${signal ?? code}):\n${readFileSync(logFile, 'utf8').slice(-2_000)}`);
  }
  const failed = failure();
  failed.catch(() => {});

  return {
    pid: child.pid ?? Number.NaN,
    whileAlive: (work) => Promise.race([work, failed]),
    async ask(question) {
      if (question !== undefined) child.send(question);
      return (await Promise.race([once(child, 'message'), failed]))[0];
    },
    async stop() {
      child.kill('SIGTERM');
      await exited;
    },
    async [Symbol.asyncDispose]() {
      kill();
      await exited;
    },
  };
}
