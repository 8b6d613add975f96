import { type Evidence, type Fate, grouped, type Published, type Violation } from './evidence.js';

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

function checkLane(lane: readonly Arrived[]): Violation[] {
  // An event that never ended is reported as lost, and not again for each one behind it.
  const endOf = ({ ending }: Arrived): number => ending?.time ?? -Infinity;
  const lastToArrive = highestBefore(lane, ({ arrival }) => arrival.place);
  const lastToEnd = highestBefore(lane, endOf);

  return lane.flatMap(({ sequence, arrival }, index): Violation[] => {
    const [overtaken, open] = [lastToArrive[index], lastToEnd[index]];
    if (overtaken && overtaken.arrival.place > arrival.place) {
      return [{ rule: 'reordered', detail: `event ${sequence} arrived before event ${overtaken.sequence}` }];
    }
    if (open && endOf(open) > arrival.time) {
      const lead = (endOf(open) - arrival.time).toFixed(1);
      return [{ rule: 'early', detail: `event ${sequence} arrived ${lead} ms before event ${open.sequence} ended` }];
    }
    return [];
  });
}

/** First arrivals keep the order of publication, and none comes before the events ahead of it have ended. */
export function checkOrder({ ordering, published, calls }: Evidence, fates: ReadonlyMap<string, Fate>): Violation[] {
  if (ordering === 'none') return [];
  const idsBySequence = new Map(calls.map(({ sequence, id }) => [sequence, id]));
  const arrived = published.flatMap((event) => {
    const fate = fates.get(event.confirmed?.id ?? idsBySequence.get(event.sequence) ?? '');
    return fate ? { ...event, ...fate } : [];
  });
  return [...grouped(arrived, ({ key }) => (ordering === 'key' ? key : '')).values()].flatMap(checkLane);
}
