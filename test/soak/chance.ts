import { createHash } from 'node:crypto';

/** A number from 0 up to 1 for each question. It has no state, so the order in which a run asks changes nothing. */
export type Chance = (...question: (string | number)[]) => number;

export function chanceOf(seed: number): Chance {
  return (...question) =>
    createHash('sha256')
      .update(`${seed}/${question.join('/')}`)
      .digest()
      .readUInt32BE() /
    2 ** 32;
}

/** A whole number from `least` to `most`. */
export function between(draw: number, least: number, most: number): number {
  return least + Math.floor(draw * (most - least + 1));
}
