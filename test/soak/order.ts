import { type Call, type Evidence, type Fate, grouped, type Published, type Violation } from './evidence.js';

interface Arrived extends Published, Fate {}

const confirmedIn = (event: Published): number => event.confirmed?.request ?? Infinity;

/**
 * For each event, the one with the highest `measure` of those that were published before it: earlier in the
 * publisher's order, and confirmed no later. So an event without a 201 holds up none, and one that failed in a batch
 * does not hold up those of that batch that were stored.
 */
function highestBefore(lane: readonly Arrived[], measure: (event: Arrived) => number): (Arrived | undefined)[] {
  const higher = (one: Arrived | undefined, other: Arrived): Arrived =>
    one && measure(one) >= measure(other) ? one : other;
  // Those confirmed before an event was sent precede all that follow, so only the latest batch is gone through.
  let settled: Arrived | undefined;
  let recent: Arrived[] = [];
  return lane.map((event) => {
    settled = recent.filter((each) => confirmedIn(each) < event.sentIn).reduce(higher, settled);
    recent = recent.filter((each) => confirmedIn(each) >= event.sentIn);
    const highest = recent.filter((each) => confirmedIn(each) <= confirmedIn(event)).reduce(higher, settled);
    if (event.confirmed) recent.push(event);
    return highest;
  });
}

/** An event that never ended is reported as lost, and not again for each one behind it. */
const endOf = ({ ending }: Arrived): number => ending?.time ?? -Infinity;

/** A call that came at `time`, before the `open` event had ended. */
type EarlyCall = { readonly open: Arrived; readonly time: number } | undefined;

function earlySingleCalls(lane: readonly Arrived[]): EarlyCall[] {
  const lastToEnd = highestBefore(lane, endOf);
  return lane.map(({ arrival: { time } }, index) => {
    const open = lastToEnd[index];
    return open && endOf(open) > time ? { open, time } : undefined;
  });
}

const isAheadInBatch = ({ calls }: Arrived, { batch }: Call): boolean =>
  calls.some((own) => batch && own.batch?.request === batch.request && own.batch.index < batch.index);

/**
 * In a batch an event may follow those that are still open. Every call counts here, and not only the first: the parts
 * of a split batch hold no first arrivals, and could overtake each other unseen.
 */
function earlyBatchCalls(lane: readonly Arrived[]): EarlyCall[] {
  let latest = -Infinity;
  const allEndedAt = lane.map((event) => {
    latest = Math.max(latest, endOf(event));
    return latest;
  });
  return lane.map((event, index) => {
    for (const call of event.calls) {
      for (let before = index - 1; (allEndedAt[before] ?? -Infinity) > call.time; before--) {
        const open = lane[before] as Arrived;
        const precedes = open.confirmed && confirmedIn(open) <= confirmedIn(event);
        if (precedes && endOf(open) > call.time && !isAheadInBatch(open, call)) return { open, time: call.time };
      }
    }
    return undefined;
  });
}

function checkLane(lane: readonly Arrived[], hasBatches: boolean): Violation[] {
  const lastToArrive = highestBefore(lane, ({ arrival }) => arrival.place);
  const earlyCalls = hasBatches ? earlyBatchCalls(lane) : earlySingleCalls(lane);

  return lane.flatMap(({ sequence, arrival }, index): Violation[] => {
    const [overtaken, early] = [lastToArrive[index], earlyCalls[index]];
    if (overtaken && overtaken.arrival.place > arrival.place) {
      return [{ rule: 'reordered', detail: `event ${sequence} arrived before event ${overtaken.sequence}` }];
    }
    if (!early) return [];
    const { open, time } = early;
    const lead = (endOf(open) - time).toFixed(1);
    return [{ rule: 'early', detail: `event ${sequence} arrived ${lead} ms before event ${open.sequence} ended` }];
  });
}

/** First arrivals keep the order of publication, and none comes before the events ahead of it have ended. */
export function checkOrder(evidence: Evidence, fates: ReadonlyMap<string, Fate>): Violation[] {
  const { ordering, published, calls, maxBatchSize = 1 } = evidence;
  if (ordering === 'none') return [];
  const idsBySequence = new Map(calls.map(({ sequence, id }) => [sequence, id]));
  const arrived = published.flatMap((event) => {
    const fate = fates.get(event.confirmed?.id ?? idsBySequence.get(event.sequence) ?? '');
    return fate ? { ...event, ...fate } : [];
  });
  const lanes = grouped(arrived, ({ key }) => (ordering === 'key' ? key : ''));
  return [...lanes.values()].flatMap((lane) => checkLane(lane, maxBatchSize > 1));
}
