import { ENGINES, type Engine } from '../../src/domain/errors.js';
import { between, type Chance } from './chance.js';

export const INSTANCES = ['a', 'b'] as const;
export type InstanceName = (typeof INSTANCES)[number];

type Blow =
  | { readonly kind: 'kill' | 'freeze'; readonly target: Engine | InstanceName }
  /** A cut drops connections and refuses new ones. A stall keeps them, and passes their bytes on only at its end. */
  | { readonly kind: 'cut' | 'stall'; readonly target: Engine | 'subscribers'; readonly from: readonly InstanceName[] };

type Planned = Blow & { readonly span: keyof ReturnType<typeof spansInMillis> };

export type Fault = Blow & {
  /** How long it lasts. A killed engine is started again by its supervisor, as soon as that can. */
  readonly millis: number;
  /** Whether every subscription gets to move again before the next fault. Otherwise that strikes during the recovery. */
  readonly awaitsRecovery: boolean;
};

/** Of instances and of calls, where `POSTRIDER_LEASE_SECONDS` is not set. */
const DEFAULT_LEASE_SECONDS = 10;

function spansInMillis(leaseSeconds: number) {
  return {
    short: [1_000, 4_000],
    /** The others notice within two heartbeats that a lease has ended, and then have time to work: 12 to 16 s by default. */
    pastLeases: [leaseSeconds * 1_000 + 2_000, leaseSeconds * 1_400 + 2_000],
    /** Pulsar keeps a frozen instance's subscriptions for 30 s. Only then can the other route its topics. */
    pastTakeover: [33_000, 36_000],
  } as const;
}

const BLOWS_FOR_EACH_CUT = 3;

function shuffled<Item>(items: readonly Item[], draw: (index: number) => number): Item[] {
  return items
    .map((item, index) => ({ item, rank: draw(index) }))
    .sort((one, other) => one.rank - other.rank)
    .map(({ item }) => item);
}

/**
 * Ten kills and freezes. The first eight kill and freeze each program once, so that a short run meets them all, and the
 * other two are Postrider's. One engine's freeze outlasts the leases, each engine's in turn.
 */
function round(chance: Chance, number: number): Planned[] {
  const instance = (question: string): InstanceName => (chance('instance', number, question) < 0.5 ? 'a' : 'b');
  const longFrozen = shuffled(ENGINES, (index) => chance('long freeze', index))[number % ENGINES.length];
  const eachOnce: Planned[] = [
    { kind: 'kill', target: instance('kill'), span: 'short' },
    { kind: 'freeze', target: instance('freeze'), span: 'pastLeases' },
    ...ENGINES.map((target): Planned => ({ kind: 'kill', target, span: 'short' })),
    ...ENGINES.map(
      (target): Planned => ({ kind: 'freeze', target, span: target === longFrozen ? 'pastLeases' : 'short' }),
    ),
  ];
  return [
    ...shuffled(eachOnce, (index) => chance('order', number, index)),
    { kind: 'kill', target: instance('second kill'), span: 'pastLeases' },
    { kind: 'freeze', target: instance('second freeze'), span: number % 2 === 0 ? 'pastTakeover' : 'short' },
  ];
}

/** A long one parts one instance from an engine, while the other instance goes on. */
function cut(chance: Chance, number: number): Planned {
  const targets = shuffled([...ENGINES, 'subscribers'] as const, (index) => chance('cut order', index));
  const target = targets[number % targets.length] ?? 'subscribers';
  const isLong = target !== 'subscribers' && chance('cut is long', number) < 0.4;
  const from = isLong ? shuffled(INSTANCES, (index) => chance('cut from', number, index)).slice(1) : INSTANCES;
  return {
    kind: chance('cut kind', number) < 0.6 ? 'cut' : 'stall',
    target,
    from,
    span: isLong ? 'pastLeases' : 'short',
  };
}

/** `count` kills and freezes, and a cut or stall after every third. */
export function planFaults(chance: Chance, count: number, leaseSeconds = DEFAULT_LEASE_SECONDS): Fault[] {
  const blows: Planned[] = [];
  for (let number = 0; blows.length < count; number++) blows.push(...round(chance, number));
  return blows
    .slice(0, count)
    .flatMap((blow, index) =>
      (index + 1) % BLOWS_FOR_EACH_CUT === 0 ? [blow, cut(chance, Math.floor(index / BLOWS_FOR_EACH_CUT))] : blow,
    )
    .map(({ span, ...blow }, index) => {
      const [least, most] = spansInMillis(leaseSeconds)[span];
      const millis = between(chance('millis', index), least, most);
      return { ...blow, millis, awaitsRecovery: chance('awaits', index) < 0.7 };
    });
}

/** A later start would only make the catch-ups longer. */
const LATEST_CATCH_UP_START = 20;

/**
 * The index of the fault before which the catch-ups are created. That is about a third of the way through, so that
 * there are stored events, and after a recovery, since creating a subscription needs the engines.
 */
export function catchUpStartIn(plan: readonly Fault[]): number {
  const latest = Math.min(Math.ceil(plan.length / 3), plan.length - 1, LATEST_CATCH_UP_START);
  return plan.slice(0, latest).findLastIndex(({ awaitsRecovery }) => awaitsRecovery) + 1;
}

export function isInstance(target: string): target is InstanceName {
  return INSTANCES.some((name) => name === target);
}

export function describeFault(fault: Fault): string {
  const { kind, target } = fault;
  const span = `for ${(fault.millis / 1000).toFixed(1)} s`;
  if (isInstance(target)) return `${kind} instance ${target} ${span}`;
  if ('from' in fault) return `${kind} ${fault.from.join(' and ')} from ${target} ${span}`;
  return kind === 'kill' ? `kill ${target}` : `freeze ${target} ${span}`;
}
