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

/** A delivery names the batch that it ended in. Those before that were refused and split, so they were larger. */
function batchProblem({ batchId }: LoggedDelivery, { calls }: Fate): string | undefined {
  const smallest = Math.min(...calls.map(({ batch }) => batch?.size ?? Infinity));
  const expected = calls.find(({ batch }) => batch?.size === smallest)?.webhookId;
  if ((batchId ?? undefined) === expected) return undefined;
  return `names ${batchId ? `the batch ${batchId}` : 'no batch'}, and ended in ${expected ?? 'none'}`;
}

function catchUpProblems({ startAt, log: { catchUp, deliveries } }: Evidence): string[] {
  if (!startAt) return catchUp ? ['the stats show a catch-up, though there is no startAt'] : [];
  if (!catchUp) return ['the stats show no catch-up'];
  const { status, done, total } = catchUp;
  if (status === 'completed' && done === total && total > 0 && total <= deliveries.length) return [];
  return [`the catch-up is ${status} at ${done} of ${total}, with ${deliveries.length} deliveries listed`];
}

function deliveryProblem(delivery: LoggedDelivery | undefined, fate: Fate | undefined): string | undefined {
  if (!delivery) return 'is missing';
  if (!fate?.ending) return `is ${delivery.state}, and the subscriber saw no end of it`;
  if (delivery.state !== fate.ending.state) return `is ${delivery.state} in place of ${fate.ending.state}`;
  return attemptsProblem(delivery, fate) ?? batchProblem(delivery, fate);
}

/** The log has each event that got a 201 or arrived, and no other, and tells what the subscriber saw. */
export function checkLog(evidence: Evidence, fates: ReadonlyMap<string, Fate>): Violation[] {
  const { published, deadLetters, log } = evidence;
  const confirmedIds = published.flatMap(({ confirmed }) => confirmed?.id ?? []);
  const eventIds = new Set(log.eventIds);
  const deliveries = new Map(log.deliveries.map((delivery) => [delivery.eventId, delivery]));
  const problems = catchUpProblems(evidence);

  for (const id of new Set([...confirmedIds, ...fates.keys(), ...eventIds, ...deliveries.keys()])) {
    const problem = deliveryProblem(deliveries.get(id), fates.get(id));
    if (problem) problems.push(`the delivery of ${id} ${problem}`);
    if (!eventIds.has(id)) problems.push(`the event ${id} is missing`);
  }
  for (const id of new Set(deadLetters.map((letter) => letter.id))) {
    if (deliveries.get(id)?.state !== 'dead') problems.push(`${id} has a dead letter, and no dead delivery`);
  }
  for (const { id, eventTypeCode } of deadLetters) {
    const own = fates.get(id)?.calls[0]?.eventTypeCode ?? eventTypeCode;
    if (own !== eventTypeCode)
      problems.push(`${id} is of ${own}, and its dead letter is among those of ${eventTypeCode}`);
  }
  if (eventIds.size < log.eventIds.length) problems.push('an event is listed twice');
  if (deliveries.size < log.deliveries.length) problems.push('a delivery is listed twice');
  for (const state of DELIVERY_STATES) {
    const [counted, listed] = [log.counts[state] ?? 0, log.deliveries.filter((each) => each.state === state).length];
    if (counted !== listed) problems.push(`the stats count ${counted} ${state}, and ${listed} are listed`);
  }
  return problems.map((detail) => ({ rule: 'log', detail }));
}
