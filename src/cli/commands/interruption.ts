import { setTimeout as delay } from 'node:timers/promises';
import { EXIT, isTransient } from './failure.js';
import { note } from './terminal/output.js';

/** npm passes on the Ctrl-C that the terminal has also sent, so a signal this soon is the same one. */
const ECHO_MILLIS = 1_000;

/** Fires on Ctrl-C, a kill, or when the reader of standard output has gone. A second Ctrl-C ends the process. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  let signalledAt: number | undefined;
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(name, () => {
      signalledAt ??= Date.now();
      if (Date.now() - signalledAt > ECHO_MILLIS) process.exit(EXIT.interrupted);
      controller.abort();
    });
  }
  process.stdout.on('error', () => controller.abort());
  return controller.signal;
}

/** Calls `look` until it says "done" or the signal fires. It outlasts a restart of the broker, and says so once. */
export async function poll(
  pauseMillis: number,
  signal: AbortSignal,
  look: () => Promise<'done' | 'again'>,
): Promise<void> {
  let isAway = false;
  while (!signal.aborted) {
    try {
      if ((await look()) === 'done') return;
      if (isAway) note('Postrider answers again.');
      isAway = false;
    } catch (error) {
      if (signal.aborted) return;
      if (!isTransient(error)) throw error;
      if (!isAway) note(`${error.message} Waiting for it.`);
      isAway = true;
    }
    await delay(pauseMillis, undefined, { signal }).catch(() => {});
  }
}
