import { sleep } from '../platform/tasks.js';

const MILLIS_FOR_EACH_HELD = 2;
const LONGEST_HOLD_MILLIS = 4_000;
/** Bounds the memory. Past it, a refusal is answered at once. */
const MOST_HELD = 8_192;

/**
 * Holds a refusal back, the longer the more are held, which makes some 500 a second. Publishers that come again at once
 * would else keep the process so busy with refusing that the publishes it has let in time out.
 */
export function createRefusalBrake(): () => Promise<void> {
  let held = 0;
  return async () => {
    if (held >= MOST_HELD) return;
    const millis = Math.min(held * MILLIS_FOR_EACH_HELD, LONGEST_HOLD_MILLIS);
    held++;
    await sleep(millis);
    held--;
  };
}
