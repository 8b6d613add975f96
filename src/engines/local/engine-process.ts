import { spawn } from 'node:child_process';
import { closeSync, openSync, statSync, writeFileSync } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Engine, messageOf, StartError } from '../../domain/errors.js';
import { logFile } from './engine-log.js';
import { type Command, ENGINE_TITLES } from './engines/engine.js';
import { childrenOf, describeProcess } from './process-identity.js';
import { engineEnvironment, signalGroup } from './programs.js';

/** To Postgres, SIGTERM means "wait for the clients to leave"; SIGINT is the orderly stop that does not. */
const STOP_SIGNALS: Record<Engine, NodeJS.Signals> = { postgres: 'SIGINT', pulsar: 'SIGTERM', temporal: 'SIGTERM' };
/** All three recover from a kill, so a slow stop is not worth more than this. */
const GRACE_MS = 10_000;

export interface EngineProcess {
  /** Resolves, never rejects, with how the process ended. */
  ended: Promise<{ succeeded: boolean; how: string }>;
  isSuspended(): boolean;
  stop(): Promise<void>;
  /** Gives the engine no chance to write anything more. */
  kill(): void;
}

interface PidRecord {
  pid: number;
  started: string | undefined;
  /** A copy of a data folder must not claim the engines of its original. */
  folderId: string;
}

function pidFile(dataDir: string, engine: Engine): string {
  return join(dataDir, `${engine}.pid`);
}

function folderId(dataDir: string): string {
  const { dev, ino } = statSync(dataDir, { bigint: true });
  return `${dev}:${ino}`;
}

/** A suspended child of Postgres would outlive it, and keep the next one from starting. */
function killFamily(pid: number): void {
  for (const each of [pid, ...childrenOf(pid)]) signalGroup(each, 'SIGKILL');
}

/** Starts the command in a process group of its own, out of reach of the terminal's Ctrl-C, writing to its log. */
export function launch(dataDir: string, engine: Engine, command: Command): EngineProcess {
  const log = openSync(logFile(dataDir, engine), 'a', 0o600);
  const folder = command.openFolder ? [openSync(command.openFolder, 'r')] : [];
  try {
    const child = spawn(command.program, command.args, {
      cwd: command.cwd,
      env: { ...engineEnvironment(), ...command.env },
      ...command.user,
      detached: true,
      stdio: ['ignore', log, log, ...folder],
    });
    const askToStop = (): void => void child.kill(STOP_SIGNALS[engine]);
    const ended: EngineProcess['ended'] = new Promise((resolve) => {
      child.on('error', (error) => resolve({ succeeded: false, how: messageOf(error) }));
      child.on('exit', (code, signal) => resolve({ succeeded: code === 0, how: signal ?? `exit code ${code}` }));
    });
    // Should Postrider crash, its engines end too. Only a kill leaves them for the next start to find.
    process.on('exit', askToStop);
    void ended.then(() => process.off('exit', askToStop));

    const { pid } = child;
    if (pid !== undefined) {
      const record: PidRecord = { pid, started: describeProcess(pid)?.started, folderId: folderId(dataDir) };
      try {
        writeFileSync(pidFile(dataDir, engine), JSON.stringify(record));
      } catch (error) {
        signalGroup(pid, 'SIGKILL');
        throw error;
      }
    }
    const kill = (): void => {
      if (pid !== undefined && child.exitCode === null && child.signalCode === null) killFamily(pid);
    };
    return {
      ended,
      kill,
      isSuspended: () => pid !== undefined && describeProcess(pid)?.isSuspended === true,
      async stop() {
        askToStop();
        const timer = setTimeout(kill, GRACE_MS);
        await ended;
        clearTimeout(timer);
        await rm(pidFile(dataDir, engine), { force: true });
      },
    };
  } finally {
    for (const descriptor of [log, ...folder]) closeSync(descriptor);
  }
}

/** The pid of this data folder's engine, if that very process still runs. */
export async function enginePid(dataDir: string, engine: Engine): Promise<number | undefined> {
  try {
    const record = JSON.parse(await readFile(pidFile(dataDir, engine), 'utf8')) as PidRecord;
    const running = describeProcess(record.pid);
    const isOurs = running && running.started === record.started && record.folderId === folderId(dataDir);
    return isOurs ? record.pid : undefined;
  } catch {
    return undefined;
  }
}

/** Ends an engine that outlived a killed Postrider. The caller holds the data folder's lock. */
export async function stopLeftover(dataDir: string, engine: Engine, report: (line: string) => void): Promise<void> {
  const pid = await enginePid(dataDir, engine);
  if (pid !== undefined) {
    report(`Stopping the ${ENGINE_TITLES[engine]} that an earlier start left running (pid ${pid})`);
    const endsOn = async (end: () => void): Promise<boolean> => {
      end();
      for (const deadline = Date.now() + GRACE_MS / 2; Date.now() < deadline; await sleep(50)) {
        if ((await enginePid(dataDir, engine)) === undefined) return true;
      }
      return false;
    };
    if (!(await endsOn(() => signalGroup(pid, STOP_SIGNALS[engine]))) && !(await endsOn(() => killFamily(pid)))) {
      throw new StartError(`An earlier ${ENGINE_TITLES[engine]} (pid ${pid}) does not stop. End it and start again.`);
    }
  }
  await rm(pidFile(dataDir, engine), { force: true });
}
