import type { OutpostAccess } from './baselines/outpost.js';
import type { Engines } from './engines.js';
import type { EnginePids } from './measure.js';
import type { Endpoint } from './publisher.js';
import type { Results } from './results.js';
import type { Subscriber } from './subscriber.js';

export const MODES = ['onFailure', 'auto', 'always'] as const;
export type Mode = (typeof MODES)[number];

/** The sizes that the command line has set. */
export interface Sizes {
  readonly channels?: number;
  readonly customers?: number;
  readonly idle?: number;
  readonly backlog?: number;
}

/** What a workload is given. */
export interface Rig {
  readonly engines: Engines;
  readonly subscriber: Subscriber;
  readonly results: Results;
  readonly outpost: OutpostAccess | undefined;
  /** The mode of `--mode`, or else the workload's own. */
  modes(...own: Mode[]): Mode[];
  readonly sizes: Sizes;
  /** Chooses between the size of a whole run and that of `--quick`. */
  size<Size>(whole: Size, quick: Size): Size;
  readonly logsDir: string;
  readonly profileDir: string | undefined;
}

export type Workload = (rig: Rig) => Promise<void>;

/** A process that is measured: Postrider or a baseline. */
export interface Subject extends AsyncDisposable {
  readonly name: string;
  /** NaN if it is not known. */
  readonly pid: number;
  /** Default: the benchmark's own engines. */
  readonly enginePids?: EnginePids;
  /** Starts a CPU profile. The function that it gives ends and saves it. */
  profile?(name: string): Promise<() => Promise<void>>;
}

/** One that takes events over HTTP. */
export interface Sender extends Subject {
  readonly endpoint: Endpoint;
  /** If it does not promise order, its reordered events are counted but do not fail the run. */
  readonly keepsOrder: boolean;
}
