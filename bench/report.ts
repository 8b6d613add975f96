import { type Measurement, PROCESSES } from './measure.js';
import type { Figure, Results } from './results.js';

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

function figureRow({ name, value, unit, target, isMet }: Figure): Cell[] {
  const words = { atLeast: 'at least', under: 'under', atMost: 'at most' };
  const [bound] = Object.entries(target ?? {}) as [keyof typeof words, number][];
  const verdict = isMet === undefined ? '' : isMet ? 'met' : 'short';
  return [name, `${shown(value)} ${unit}`.trim(), bound ? `${words[bound[0]]} ${bound[1]}` : '', verdict];
}

function runRow(run: Measurement): Cell[] {
  const { name, subject, events, seconds, perSecond, p50Millis, p99Millis, peakRssMegabytes } = run;
  return [name, subject, events, seconds, perSecond, p50Millis, p99Millis, peakRssMegabytes, run.noisePercentOfCore];
}

function costRow({ name, subject, events, cpuMillis }: Measurement): Cell[] {
  return [name, subject, ...PROCESSES.map((each) => cpuMillis[each] / events)];
}

/** Markdown, which reads well enough in a terminal too. */
export function report({ setting, machine, node, measurements, reads, figures, workloads }: Results): string {
  return [
    `${machine}; Node ${node}; Pulsar transport: ${setting.transport}; payloads of 1 KiB.`,
    ...(setting.isQuick ? ['A quick run: smaller sizes and less warm-up than the targets are meant for.'] : []),
    ...(setting.isProfiled ? ['Postrider was profiled, which slows it and takes memory.'] : []),
    ...table(
      'Runs',
      ['Run', 'Of', 'Deliveries', 'Seconds', 'A second', 'p50, ms', 'p99, ms', 'Peak RSS, MB', 'Noise, % of a core'],
      measurements.map(runRow),
    ),
    ...table(
      'CPU ms for each delivery',
      ['Run', 'Of', 'Its process', 'Pulsar', 'Temporal', 'Postgres', 'Generator'],
      measurements.filter(({ events }) => events > 0).map(costRow),
    ),
    ...table(
      'Reads of the log',
      ['Read', 'Median, ms', 'Slowest, ms'],
      reads.map(({ name, medianMillis, slowestMillis }) => [name, Math.round(medianMillis), Math.round(slowestMillis)]),
    ),
    ...table('Figures', ['Figure', 'Measured', 'Target', 'Result'], figures.map(figureRow)),
    ...table(
      'Every delivery, with those of the warm-ups and the relay',
      ['Workload', 'Seconds', 'Owed', 'Lost', 'Repeated', 'Reordered'],
      workloads.map((each) => [each.name, each.seconds, each.expected, each.lost, each.repeated, each.reordered]),
    ),
    ...workloads.flatMap(({ name, error }) => (error === undefined ? [] : ['', `${name} failed: ${error}`])),
  ].join('\n');
}
