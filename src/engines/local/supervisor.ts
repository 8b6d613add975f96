import { setTimeout as sleep } from 'node:timers/promises';
import { type Engine, messageOf, StartError } from '../../domain/errors.js';
import { logFile, logTail, trimLog } from './engine-log.js';
import { type EngineProcess, launch } from './engine-process.js';
import { ENGINE_TITLES, type LocalEngine } from './engines/engine.js';
import { COMPOSE_FIX } from './install/cache.js';

/** Pulsar takes some 10 s on two idle cores. This leaves room for a busy machine and a long recovery. */
const READY_WITHIN_MS = 180_000;
/** The waits before a restart are 0.5, 1, 2, 4, 8, 16 and then 30 s. A minute of health starts them afresh. */
const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 30_000;
const HEALTHY_AFTER_MS = 60_000;

export interface Supervision {
  dataDir: string;
  name: Engine;
  engine: LocalEngine;
  /** Whether the engine's folder is empty. */
  isNew: boolean;
  report(line: string): void;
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

async function startOnce({ dataDir, name, engine }: Supervision, signal: AbortSignal): Promise<EngineProcess> {
  const command = await engine.command();
  signal.throwIfAborted();
  const running = launch(dataDir, name, command);
  const died = new AbortController();
  void running.ended.then(({ how }) => died.abort(new Error(how)));
  const giveUp = AbortSignal.any([signal, died.signal]);
  const deadline = Date.now() + READY_WITHIN_MS;
  try {
    for (;;) {
      const complaint = await engine.probe(giveUp).then(() => undefined, messageOf);
      giveUp.throwIfAborted();
      if (complaint === undefined) return running;
      if (Date.now() > deadline) throw new Error(`not ready after ${READY_WITHIN_MS / 1000} s: ${complaint}`);
      await sleep(150);
    }
  } catch (error) {
    await running.stop();
    throw error;
  }
}

async function keepRunning(first: EngineProcess, supervision: Supervision, stopping: AbortSignal): Promise<void> {
  const { dataDir, name, report } = supervision;
  const title = ENGINE_TITLES[name];
  let running: EngineProcess | undefined = first;
  for (let wait = FIRST_WAIT_MS; !stopping.aborted || running; wait = Math.min(wait * 2, LONGEST_WAIT_MS)) {
    try {
      if (running) {
        const readyAt = Date.now();
        const watched: EngineProcess = running;
        running = undefined;
        const { how } = await outlive(watched, stopping);
        if (stopping.aborted) return;
        if (Date.now() - readyAt > HEALTHY_AFTER_MS) wait = FIRST_WAIT_MS;
        report(`${title} stopped (${how}); starting it again`);
      }
      await sleep(wait, undefined, { signal: stopping });
      running = await startOnce(supervision, stopping);
      report(`${title} is running again`);
    } catch (error) {
      if (stopping.aborted) return;
      report(`${title} did not start (${messageOf(error)}); trying again. Its log is ${logFile(dataDir, name)}`);
    }
  }
}
