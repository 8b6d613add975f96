import type { Rig, Subject } from './rig.js';
import { cpuMillisOf, cpuMillisWithChildrenOf, machineCpuMillis, quiet, rssMegabytesOf, sum } from './usage.js';

const SETTLE_MILLIS = 2_000;
const RSS_SAMPLE_MILLIS = 100;

/**
 * `own` is Postrider or the baseline. `queue` is Pulsar, or Outpost's message queue. `generator` is this process: the
 * publishers and the subscriber.
 */
export const PROCESSES = ['own', 'queue', 'temporal', 'redis', 'postgres', 'generator'] as const;
/** NaN for a process that the subject does not have, or whose id is not known. */
export type CpuMillis = Record<(typeof PROCESSES)[number], number>;
export type EnginePids = Partial<Record<'queue' | 'temporal' | 'redis' | 'postgres', number>>;

export interface Outcome {
  /** First arrivals, bare workflows, or subscriptions that were created. */
  readonly events: number;
  readonly seconds: number;
  readonly delays: readonly number[];
}

export interface Measurement {
  readonly name: string;
  readonly subject: string;
  readonly events: number;
  readonly seconds: number;
  readonly perSecond: number;
  readonly p50Millis: number;
  readonly p99Millis: number;
  readonly peakRssMegabytes: number;
  /** With the work that trails the last arrival, and with whatever an idle process uses. */
  readonly cpuMillis: CpuMillis;
  /** What the rest of the machine used meanwhile. A run with much of it was disturbed. */
  readonly noisePercentOfCore: number;
}

function cpuMillisSoFar({ engines }: Rig, subject: Subject): CpuMillis {
  const pids = subject.enginePids ?? engines.pids;
  return {
    own: cpuMillisOf(subject.pid),
    queue: cpuMillisOf(pids.queue ?? Number.NaN),
    temporal: cpuMillisOf(pids.temporal ?? Number.NaN),
    redis: cpuMillisOf(pids.redis ?? Number.NaN),
    postgres: cpuMillisWithChildrenOf(pids.postgres ?? Number.NaN),
    generator: cpuMillisOf(process.pid),
  };
}

export const totalOf = (cpuMillis: CpuMillis): number => sum(Object.values(cpuMillis).filter(Number.isFinite));

export const settle = (rig: Rig, subject: Subject, atMostMillis = SETTLE_MILLIS): Promise<void> =>
  quiet(() => totalOf({ ...cpuMillisSoFar(rig, subject), generator: 0 }), atMostMillis);

export const progress = (line: string): void => console.error(`${process.uptime().toFixed(0).padStart(4)} s  ${line}`);

/** By nearest rank. */
export const percentile = (values: readonly number[], percent: number): number =>
  Float64Array.from(values).sort()[Math.ceil((values.length * percent) / 100) - 1] ?? Number.NaN;

/** Runs `work`, and adds to the results how it went and what it cost. */
export async function measure(
  rig: Rig,
  name: string,
  subject: Subject,
  work: () => Promise<Outcome>,
): Promise<Measurement> {
  const saveProfile = await subject.profile?.(name);
  await settle(rig, subject);
  let peakRssMegabytes = rssMegabytesOf(subject.pid);
  const sampling = setInterval(() => {
    peakRssMegabytes = Math.max(peakRssMegabytes, rssMegabytesOf(subject.pid));
  }, RSS_SAMPLE_MILLIS);
  const [before, machineBefore, began] = [cpuMillisSoFar(rig, subject), machineCpuMillis(), performance.now()];
  const { events, seconds, delays } = await work().finally(() => clearInterval(sampling));
  if (events > 0) await settle(rig, subject);
  const cpuMillis = cpuMillisSoFar(rig, subject);
  for (const each of PROCESSES) cpuMillis[each] -= before[each];
  const noiseMillis = Math.max(0, machineCpuMillis() - machineBefore - totalOf(cpuMillis));
  const noisePercentOfCore = Math.round((noiseMillis / (performance.now() - began)) * 100);
  await saveProfile?.();

  const measurement = {
    ...{ name, subject: subject.name, events, seconds, perSecond: events / seconds },
    ...{ p50Millis: percentile(delays, 50), p99Millis: percentile(delays, 99), peakRssMegabytes },
    ...{ cpuMillis, noisePercentOfCore },
  };
  rig.results.measurements.push(measurement);
  const rate = `${Math.round(measurement.perSecond)} a second`;
  const delay = delays.length > 0 ? `, p50 ${measurement.p50Millis.toFixed(1)} ms` : '';
  progress(`  ${name} (${subject.name}): ${events} in ${seconds.toFixed(1)} s, ${rate}${delay}`);
  return measurement;
}
