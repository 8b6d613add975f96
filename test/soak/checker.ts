import { checkBatches } from './batches.js';
import { ACCEPTED, type Call, type Evidence, type Fate, fatesOf, type Violation } from './evidence.js';
import { checkLog } from './log-agreement.js';
import { checkOrder } from './order.js';

export interface Verdict {
  readonly violations: readonly Violation[];
  /** The events that got a 201. */
  readonly confirmed: number;
  readonly dead: number;
  /** Calls that follow a failure, under a new attempt number. */
  readonly retries: number;
  /** Calls that only a fault explains. The guarantee allows them. */
  readonly repeats: number;
}

/** An event without a 201 need not arrive. Once it has, it must end like any other. */
function checkNoneLost({ published }: Evidence, fates: ReadonlyMap<string, Fate>): Violation[] {
  const absent = published
    .filter(({ confirmed }) => confirmed && !fates.has(confirmed.id))
    .map(({ sequence, confirmed }) => `event ${sequence} (${confirmed?.id}) got a 201 and never arrived`);
  const unended = [...fates]
    .filter(([, { ending }]) => !ending)
    .map(([id, { calls }]) => `event ${calls[0]?.sequence} (${id}) was neither accepted nor rightly dead-lettered`);
  return [...absent, ...unended].map((detail) => ({ rule: 'lost', detail }));
}

/** Each publish makes one event at most, so that a subscriber can tell a repeat by its `webhook-id`. */
function checkNoneDoubled({ published, calls }: Evidence): Violation[] {
  const ids = new Map(published.map(({ sequence, confirmed }) => [sequence, confirmed?.id]));
  const problems = new Set<string>();
  for (const { sequence, id, webhookId, batch } of calls) {
    const known = ids.get(sequence) ?? id;
    if (ids.has(sequence)) ids.set(sequence, known);
    else problems.add(`event ${sequence} arrived and was never published`);
    if (id !== known) problems.add(`event ${sequence} is ${known} and also arrived as ${id}`);
    if (!batch && webhookId !== id)
      problems.add(`event ${sequence} is ${id} and came with the webhook-id ${webhookId}`);
  }
  return [...problems].map((detail) => ({ rule: 'doubled', detail }));
}

function isRepeat(call: Call, index: number, calls: readonly Call[]): boolean {
  return calls.slice(0, index).some(({ attempt, answer }) => attempt === call.attempt || answer?.status === ACCEPTED);
}

/** Holds what was seen of one subscription against the guarantee. */
export function check(evidence: Evidence): Verdict {
  const fates = fatesOf(evidence);
  const repeats = [...fates.values()].flatMap(({ calls }) => calls.filter(isRepeat)).length;
  return {
    violations: [
      ...checkNoneLost(evidence, fates),
      ...checkOrder(evidence, fates),
      ...checkNoneDoubled(evidence),
      ...checkBatches(evidence, fates),
      ...checkLog(evidence, fates),
    ],
    confirmed: evidence.published.filter(({ confirmed }) => confirmed).length,
    dead: [...fates.values()].filter(({ ending }) => ending?.state === 'dead').length,
    retries: evidence.calls.length - fates.size - repeats,
    repeats,
  };
}
