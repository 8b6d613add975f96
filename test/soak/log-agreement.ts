import { DELIVERY_STATES } from '../../src/domain/delivery.js';
import { ACCEPTED, type Evidence, type Fate, type LoggedDelivery, type Violation } from './evidence.js';

/** A call whose process was killed is not in the log, and an attempt that found no connection is no call. */
function attemptsProblem({ state, attemptCount, attempts }: LoggedDelivery, { calls }: Fate): string | undefined {
  if (attemptCount < 1) return 'counts no attempt';
  if (!attempts) return undefined;
  if (attempts.length !== attemptCount) return `counts ${attemptCount} attempts and lists ${attempts.length}`;
  const unheardOf = attempts.find(
    ({ number, httpStatus }) =>
      httpStatus !== null && !calls.some(({ attempt, answer }) => attempt === number && answer?.status === httpStatus),
  );
  if (unheardOf) return `has ${unheardOf.httpStatus} for attempt ${unheardOf.number}, which the subscriber never said`;
  const hasSucceeded = attempts.some(({ httpStatus }) => httpStatus === ACCEPTED);
  return state === 'delivered' && !hasSucceeded ? 'is delivered, but lists no attempt that succeeded' : undefined;
}

function deliveryProblem(delivery: LoggedDelivery | undefined, fate: Fate | undefined): string | undefined {
  if (!delivery) return 'is missing';
  if (!fate?.ending) return `is ${delivery.state}, and the subscriber saw no end of it`;
  if (delivery.state !== fate.ending.state) return `is ${delivery.state} in place of ${fate.ending.state}`;
  return attemptsProblem(delivery, fate);
}

/** The log has each event that got a 201 or arrived, and no other, and tells what the subscriber saw. */
export function checkLog({ published, deadLetters, log }: Evidence, fates: ReadonlyMap<string, Fate>): Violation[] {
  const confirmedIds = published.flatMap(({ confirmed }) => confirmed?.id ?? []);
  const eventIds = new Set(log.eventIds);
  const deliveries = new Map(log.deliveries.map((delivery) => [delivery.eventId, delivery]));
  const problems: string[] = [];

  for (const id of new Set([...confirmedIds, ...fates.keys(), ...eventIds, ...deliveries.keys()])) {
    const problem = deliveryProblem(deliveries.get(id), fates.get(id));
    if (problem) problems.push(`the delivery of ${id} ${problem}`);
    if (!eventIds.has(id)) problems.push(`the event ${id} is missing`);
  }
  for (const id of new Set(deadLetters.map((letter) => letter.id))) {
    if (deliveries.get(id)?.state !== 'dead') problems.push(`${id} has a dead letter, and no dead delivery`);
  }
  if (eventIds.size < log.eventIds.length) problems.push('an event is listed twice');
  if (deliveries.size < log.deliveries.length) problems.push('a delivery is listed twice');
  for (const state of DELIVERY_STATES) {
    const [counted, listed] = [log.counts[state] ?? 0, log.deliveries.filter((each) => each.state === state).length];
    if (counted !== listed) problems.push(`the stats count ${counted} ${state}, and ${listed} are listed`);
  }
  return problems.map((detail) => ({ rule: 'log', detail }));
}
