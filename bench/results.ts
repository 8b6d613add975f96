import { cpus, release, totalmem, type } from 'node:os';
import type { Measurement } from './measure.js';
import type { Counter } from './stream.js';

export type Target = { readonly atLeast: number } | { readonly under: number } | { readonly atMost: number };

export interface Figure {
  readonly name: string;
  readonly value: number;
  readonly unit: string;
  readonly target?: Target;
  readonly isMet?: boolean;
}

export interface WorkloadEnd extends Counter {
  readonly name: string;
  readonly seconds: number;
  /** Why it did not come to its end. */
  readonly error: string | undefined;
}

export interface Setting {
  readonly transport: string;
  readonly isQuick: boolean;
  readonly isProfiled: boolean;
}

function meets(value: number, target: Target): boolean {
  if ('atLeast' in target) return value >= target.atLeast;
  return 'under' in target ? value < target.under : value <= target.atMost;
}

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

  figure(name: string, value: number, unit: string, target?: Target): void {
    const isJudged = target !== undefined && !Number.isNaN(value);
    this.figures.push({ name, value, unit, target, ...(isJudged && { isMet: meets(value, target) }) });
  }

  /** A figure that falls short does not count here: speed depends on the machine, and the guarantees do not. */
  get isSound(): boolean {
    return this.workloads.every(({ lost, reordered, error }) => lost === 0 && reordered === 0 && error === undefined);
  }
}
