import { grouped, RULES } from './evidence.js';
import type { Outcome } from './soak.js';

const SHOWN_FOR_EACH_RULE = 5;
const HEADINGS = [
  'Got a 201',
  'Dead',
  'Retries',
  'Repeats',
  'Lost',
  'Reordered',
  'Early',
  'Doubled',
  'Batch differs',
  'Log differs',
];

/** A line for each thing that fails the soak, but only the first few of a kind. */
export function failuresOf({ verdicts, troubles }: Outcome): string[] {
  const violations = verdicts.flatMap(({ name, violations }) =>
    [...grouped(violations, ({ rule }) => rule).values()]
      .flatMap((ofRule) => ofRule.slice(0, SHOWN_FOR_EACH_RULE))
      .map(({ rule, detail }) => `${name}, ${rule}: ${detail}`),
  );
  return [...troubles, ...violations];
}

export function reportOf(outcome: Outcome): string {
  const { faults, faultsInCatchUp, seconds, slowestRecoverySeconds, switches, verdicts } = outcome;
  const figures = verdicts.map(({ confirmed, dead, retries, repeats, violations }) => [
    ...[confirmed, dead, retries, repeats],
    ...RULES.map((rule) => violations.filter((each) => each.rule === rule).length),
  ]);
  const totals = HEADINGS.map((_, column) => figures.reduce((sum, row) => sum + (row[column] ?? 0), 0));
  const row = (...cells: unknown[]): string => `| ${cells.join(' | ')} |`;
  const kinds = [...grouped(faults, ({ kind }) => kind)].map(([kind, { length }]) => `${length} × ${kind}`);
  return [
    `${seconds.toFixed(0)} s with ${kinds.sort().join(', ') || 'no fault'}, and ${switches} switches of mode.`,
    `${faultsInCatchUp} of the faults began while every catch-up was under way.`,
    `The slowest recovery took ${slowestRecoverySeconds.toFixed(1)} s.\n`,
    row('Subscription', ...HEADINGS),
    `|${'---|'.repeat(HEADINGS.length + 1)}`,
    ...verdicts.map(({ name }, index) => row(name, ...(figures[index] ?? []))),
    row('All', ...totals),
  ].join('\n');
}
