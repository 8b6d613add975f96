import { cpus, release, totalmem, type } from 'node:os';
import { type Measurement, percentile } from './measure.js';
import type { Tally } from './subscriber.js';

export interface Figure {
  readonly name: string;
  readonly value: number;
  readonly unit: string;
}

export interface WorkloadEnd {
  readonly name: string;
  readonly seconds: number;
  readonly tallies: readonly Tally[];
  /** Why it did not come to its end. */
  readonly error: string | undefined;
}

export interface Setting {
  readonly transport: string;
  readonly isQuick: boolean;
  readonly hasRunningEngines: boolean;
  readonly isProfiled: boolean;
  readonly hasOutpost: boolean;
}

const isIntact = ({ lost, repeated, reordered, keepsOrder }: Tally): boolean =>
  lost === 0 && repeated === 0 && (reordered === 0 || !keepsOrder);

/** All that a run finds, as `--json` stores it. */
export class Results {
  readonly date = new Date().toISOString();
  readonly machine =
    `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()} ${release()}`;
  readonly node = `${process.version} ${process.env.NODE_OPTIONS ?? ''}`.trim();
  readonly measurements: Measurement[] = [];
  readonly reads: { name: string; medianMillis: number; slowestMillis: number }[] = [];
  readonly figures: Figure[] = [];
  readonly workloads: WorkloadEnd[] = [];

  constructor(readonly setting: Setting) {}

  figure(name: string, value: number, unit: string): void {
    this.figures.push({ name, value, unit });
  }

  /** `times` are the milliseconds of each time that it was made. Gives the slowest. */
  read(name: string, times: readonly number[]): number {
    const slowestMillis = Math.max(...times);
    this.reads.push({ name, medianMillis: percentile(times, 50), slowestMillis });
    return slowestMillis;
  }

  /** Speed does not count here: it depends on the machine, and the guarantees do not. */
  get isSound(): boolean {
    return this.workloads.every(({ tallies, error }) => error === undefined && tallies.every(isIntact));
  }
}
