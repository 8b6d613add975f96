import { setTimeout as sleep } from 'node:timers/promises';
import { type Engine, messageOf, StartError } from '../../domain/errors.js';
import { diskShortage } from './disk.js';
import { logFile, logTail, trimLog } from './engine-log.js';
import { type EngineProcess, launch } from './engine-process.js';
import { ENGINE_TITLES, type LocalEngine } from './engines/engine.js';
import { COMPOSE_FIX } from './install/cache.js';
import { untilUnfit, type VitalSigns } from './watchdog.js';

/** Pulsar takes some 10 s on two idle cores. This leaves room for a busy machine and a long recovery. */
const READY_WITHIN_MS = 180_000;
/** The waits before a restart are 0.5, 1, 2, 4, 8, 16 and then 30 s. A minute of health starts them afresh. */
const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 30_000;
const HEALTHY_AFTER_MS = 60_000;
const DISK_POLL_MS = 1_000;

export interface Supervision {
  dataDir: string;
  name: Engine;
  engine: LocalEngine;
  /** Whether the engine's folder is empty. */
  isNew: boolean;
  report(line: string): void;
  /** Is told why the engine is not running, and undefined once it runs again. */
  onOutage?(reason: string | undefined): void;
  /** Gives up the first start. It has no effect once the engine is ready. */
  signal: AbortSignal;
}

export interface SupervisedEngine {
  stop(): Promise<void>;
}

/** Resolves when the engine is ready, and keeps it running from then on. If it rejects, nothing is left running. */
export async function supervise(supervision: Supervision): Promise<SupervisedEngine> {
  const { dataDir, name, isNew, signal } = supervision;
  const log = logFile(dataDir, name);
  await trimLog(log);
  let first: EngineProcess;
  try {
    if (isNew) await setUp(supervision);
    first = await startOnce(supervision, signal);
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof StartError) throw error;
    const summary = `${ENGINE_TITLES[name]} did not start (${messageOf(error)}). The end of its log, ${log}:`;
    throw new StartError([summary, (await logTail(log)) || '  (empty)', COMPOSE_FIX].join('\n'));
  }

  const stopping = new AbortController();
  const trimming = setInterval(() => void trimLog(log), 10_000).unref();
  const watching = keepRunning(first, supervision, stopping.signal);
  return {
    stop() {
      clearInterval(trimming);
      stopping.abort();
      return watching;
    },
  };
}

/** Waits for the process to end, and stops it when the signal says so. */
async function outlive(running: EngineProcess, signal: AbortSignal): EngineProcess['ended'] {
  let onAbort = (): void => {};
  const aborted = new Promise<void>((resolve) => {
    onAbort = resolve;
  });
  signal.addEventListener('abort', onAbort);
  if (!signal.aborted) await Promise.race([running.ended, aborted]);
  signal.removeEventListener('abort', onAbort);
  await running.stop();
  return running.ended;
}

async function setUp({ dataDir, name, engine, signal }: Supervision): Promise<void> {
  if (!engine.setUp) return;
  const { succeeded, how } = await outlive(launch(dataDir, name, await engine.setUp()), signal);
  if (!succeeded) throw new Error(`setting up its folder ended with ${how}`);
}

/** Kills the engine once it is unfit, and gives the reason. An orderly stop would hang, or write to a full disk. */
async function guard(
  running: EngineProcess,
  { dataDir, name }: Supervision,
  check: VitalSigns['check'],
  over: AbortSignal,
): Promise<string | undefined> {
  const signs = { check, isSuspended: running.isSuspended, diskShortage: () => diskShortage(dataDir, name, 'run') };
  const fault = await untilUnfit(signs, over).catch(() => undefined);
  if (fault) running.kill();
  return fault;
}

async function startOnce(supervision: Supervision, signal: AbortSignal): Promise<EngineProcess> {
  const { dataDir, name, engine } = supervision;
  const command = await engine.command();
  signal.throwIfAborted();
  const running = launch(dataDir, name, command);
  const over = new AbortController();
  const giveUp = AbortSignal.any([signal, over.signal]);
  const fail = (reason: string | undefined): void => over.abort(new Error(reason));
  let complaint: string | undefined = 'it does not answer';
  const timer = setTimeout(() => fail(`not ready after ${READY_WITHIN_MS / 1000} s: ${complaint}`), READY_WITHIN_MS);
  void running.ended.then(({ how }) => fail(how));
  void guard(running, supervision, async () => {}, giveUp).then((fault) => fail(`it ${fault}`));
  try {
    for (;;) {
      complaint = await engine.probe(giveUp).then(() => undefined, messageOf);
      giveUp.throwIfAborted();
      if (complaint === undefined) return running;
      await sleep(150);
    }
  } catch (error) {
    await running.stop();
    throw error;
  } finally {
    clearTimeout(timer);
    over.abort();
  }
}

/** Resolves when the engine has ended, by itself or for being unfit, with the rest of a sentence that says so. */
async function watch(running: EngineProcess, supervision: Supervision, stopping: AbortSignal): Promise<string> {
  const over = new AbortController();
  const guarding = guard(running, supervision, async (signal) => supervision.engine.check?.(signal), over.signal);
  const { how } = await outlive(running, stopping).finally(() => over.abort());
  return (await guarding) ?? `stopped (${how})`;
}

async function keepRunning(first: EngineProcess, supervision: Supervision, stopping: AbortSignal): Promise<void> {
  const { dataDir, name, report, onOutage = () => {} } = supervision;
  const title = ENGINE_TITLES[name];

  async function waitForRoom(): Promise<void> {
    for (let polls = 0; ; polls++) {
      const shortage = await diskShortage(dataDir, name, 'start');
      onOutage(shortage ?? 'it is being started again');
      if (!shortage) return;
      if (polls % 60 === 0) report(`${title} waits, because ${shortage}. Free some space on the disk of ${dataDir}`);
      await sleep(DISK_POLL_MS, undefined, { signal: stopping });
    }
  }

  let running: EngineProcess | undefined = first;
  for (let wait = FIRST_WAIT_MS; !stopping.aborted || running; wait = Math.min(wait * 2, LONGEST_WAIT_MS)) {
    try {
      if (running) {
        const readyAt = Date.now();
        const watched: EngineProcess = running;
        running = undefined;
        const end = await watch(watched, supervision, stopping);
        if (stopping.aborted) return;
        if (Date.now() - readyAt > HEALTHY_AFTER_MS) wait = FIRST_WAIT_MS;
        onOutage(`it ${end}`);
        report(`${title} ${end}; starting it again`);
      }
      await sleep(wait, undefined, { signal: stopping });
      await waitForRoom();
      running = await startOnce(supervision, stopping);
      onOutage(undefined);
      report(`${title} is running again`);
    } catch (error) {
      if (stopping.aborted) return;
      onOutage(`it did not start (${messageOf(error)})`);
      report(`${title} did not start (${messageOf(error)}); trying again. Its log is ${logFile(dataDir, name)}`);
    }
  }
}
