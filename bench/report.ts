import { type Measurement, PROCESSES, totalOf } from './measure.js';
import type { Figure, Results, WorkloadEnd } from './results.js';

type Cell = string | number;

/** Three significant digits, but no whole number is rounded. */
export function shown(value: Cell): string {
  if (typeof value === 'string') return value;
  if (!Number.isFinite(value)) return '–';
  return value.toLocaleString('en', value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
}

function table(title: string, heads: readonly string[], rows: readonly (readonly Cell[])[]): string[] {
  const line = (cells: readonly Cell[]): string => `| ${cells.map(shown).join(' | ')} |`;
  if (rows.length === 0) return [];
  return ['', `## ${title}`, '', line(heads), `|${'---|'.repeat(heads.length)}`, ...rows.map(line)];
}

const figureRow = ({ name, value, unit }: Figure): Cell[] => [name, `${shown(value)} ${unit}`.trim()];

function tallyRows({ name, seconds, tallies }: WorkloadEnd): Cell[][] {
  return tallies.map(({ sender, keepsOrder, expected, lost, repeated, reordered }) => [
    ...[name, seconds, sender, expected, lost, repeated],
    keepsOrder ? reordered : `${shown(reordered)} (it promises no order)`,
  ]);
}

function runRow(run: Measurement): Cell[] {
  const { name, subject, events, seconds, perSecond, p50Millis, p99Millis, peakRssMegabytes } = run;
  return [name, subject, events, seconds, perSecond, p50Millis, p99Millis, peakRssMegabytes, run.noisePercentOfCore];
}

function costRow({ name, subject, events, cpuMillis }: Measurement): Cell[] {
  return [name, subject, ...PROCESSES.map((each) => cpuMillis[each] / events), totalOf(cpuMillis) / events];
}

/** Markdown, which reads well enough in a terminal too. */
export function report({ setting, machine, node, measurements, reads, figures, workloads }: Results): string {
  return [
    `${machine}; Node ${node}; Pulsar transport: ${setting.transport}.`,
    ...(setting.isQuick ? ['A quick run: its sizes are smaller, and its warm-ups shorter.'] : []),
    ...(setting.hasRunningEngines ? ['The engines were running already, and the run has not warmed them.'] : []),
    ...(setting.isProfiled ? ['Postrider was profiled, which slows it and takes memory.'] : []),
    ...(setting.hasOutpost ? [] : ['No Outpost was given, so nothing is compared with it.']),
    ...table(
      'Runs',
      ['Run', 'Of', 'Deliveries', 'Seconds', 'A second', 'p50, ms', 'p99, ms', 'Peak RSS, MB', 'Noise, % of a core'],
      measurements.map(runRow),
    ),
    ...table(
      'CPU ms for each delivery',
      ['Run', 'Of', 'Its process', 'Pulsar or queue', 'Temporal', 'Redis', 'Postgres', 'Generator', 'All'],
      measurements.filter(({ events }) => events > 0).map(costRow),
    ),
    ...table(
      'Reads',
      ['Read', 'Median, ms', 'Slowest, ms'],
      reads.map(({ name, medianMillis, slowestMillis }) => [name, Math.round(medianMillis), Math.round(slowestMillis)]),
    ),
    ...table('Figures', ['Figure', 'Measured'], figures.map(figureRow)),
    ...table(
      'Every delivery, with those of the warm-ups',
      ['Workload', 'Seconds', 'Through', 'Owed', 'Lost', 'Repeated', 'Reordered'],
      workloads.flatMap(tallyRows),
    ),
    ...workloads.flatMap(({ name, error }) => (error === undefined ? [] : ['', `${name} failed: ${error}`])),
  ].join('\n');
}
