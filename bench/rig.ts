import type { Engines } from './engines.js';
import type { Results } from './results.js';
import type { Subscriber } from './subscriber.js';

export const MODES = ['onFailure', 'always'] as const;
export type Mode = (typeof MODES)[number];

/** What a workload is given. */
export interface Rig {
  readonly engines: Engines;
  readonly subscriber: Subscriber;
  readonly results: Results;
  readonly modes: readonly Mode[];
  /** Chooses between the size of a whole run and that of `--quick`. */
  size<Size>(whole: Size, quick: Size): Size;
  readonly logsDir: string;
  readonly profileDir: string | undefined;
}

export type Workload = (rig: Rig) => Promise<void>;

/** A process that is measured: Postrider or a baseline. */
export interface Subject extends AsyncDisposable {
  readonly name: string;
  readonly pid: number;
  /** Starts a CPU profile. The function that it gives ends and saves it. */
  profile?(name: string): Promise<() => Promise<void>>;
}

/** One that takes events over HTTP. */
export interface Sender extends Subject {
  readonly url: string;
}
