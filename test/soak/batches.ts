import { type Call, type Evidence, type Fate, grouped, REFUSED, type Violation } from './evidence.js';

/** One request whose body was an array. */
interface BatchCall {
  readonly webhookId: string;
  readonly time: number;
  readonly isRefused: boolean;
  readonly events: readonly Call[];
}

/** All that came under one `webhook-id`. */
interface Batch {
  readonly id: string;
  /** Of its longest call. That need not be the first to arrive, since a fault may hold a call up. */
  readonly events: readonly Call[];
  readonly calls: readonly BatchCall[];
}

const listed = (events: readonly Call[]): string => `[${events.map(({ sequence }) => sequence).join(', ')}]`;

/** Whether `part` is `whole`, in the same order, with none or some left out. */
function isPartOf(part: readonly Call[], whole: readonly Call[]): boolean {
  let found = 0;
  for (const { id } of whole) if (id === part[found]?.id) found++;
  return found === part.length;
}

function batchesOf(calls: readonly Call[]): Batch[] {
  const inArrays = calls.filter(({ batch }) => batch);
  const requests = [...grouped(inArrays, ({ batch }) => String(batch?.request)).values()].map((events): BatchCall => {
    const { webhookId, time, answer } = events[0] as Call;
    return { webhookId, time, isRefused: answer?.status === REFUSED, events };
  });
  return [...grouped(requests, ({ webhookId }) => webhookId)].map(([id, own]) => {
    const { events } = own.reduce((longest, call) => (call.events.length > longest.events.length ? call : longest));
    return { id, events, calls: own };
  });
}

function shapeProblems({ id, events }: Batch, maxBatchSize: number): string[] {
  const problems: string[] = [];
  if (id === '') problems.push(`${listed(events)} came without a webhook-id`);
  if (maxBatchSize === 1) problems.push(`${listed(events)} came as an array, though the subscription has no batches`);
  else if (events.length > maxBatchSize) problems.push(`batch ${id} has ${events.length} events, over ${maxBatchSize}`);
  if (new Set(events.map((event) => event.id)).size < events.length) problems.push(`batch ${id} has an event twice`);
  return problems;
}

/** A subscriber may skip a `webhook-id` that it knows, so each call under it has the same events, less the ended ones. */
function repeatProblems({ id, events, calls }: Batch, fates: ReadonlyMap<string, Fate>): string[] {
  return calls.flatMap((call) => {
    const sent = new Set(call.events.map((event) => event.id));
    const hasEnded = (event: Call): boolean => (fates.get(event.id)?.ending?.time ?? Infinity) <= call.time;
    const isSame = isPartOf(call.events, events) && events.every((event) => sent.has(event.id) || hasEnded(event));
    return isSame ? [] : `batch ${id} came as ${listed(events)} and as ${listed(call.events)}`;
  });
}

/** An event comes under a further id only in a part of a batch that was refused. Not even a crash regroups events. */
function regroupingProblems(batches: readonly Batch[]): string[] {
  const problems: string[] = [];
  const smallestOf = new Map<string, Batch>();
  for (const batch of batches.toSorted((one, other) => other.events.length - one.events.length)) {
    for (const whole of new Set(batch.events.flatMap(({ id }) => smallestOf.get(id) ?? []))) {
      const isSmaller = batch.events.length < whole.events.length;
      if (isSmaller && whole.calls.some(({ isRefused }) => isRefused) && isPartOf(batch.events, whole.events)) continue;
      const both = [whole, batch].map(({ id, events }) => `${id} ${listed(events)}`).join(' and ');
      problems.push(`the batches ${both} share an event, and no split explains it`);
    }
    for (const { id } of batch.events) smallestOf.set(id, batch);
  }
  return problems;
}

/** Batches have the size that was asked for, and keep their ids and their events. */
export function checkBatches({ calls, maxBatchSize = 1 }: Evidence, fates: ReadonlyMap<string, Fate>): Violation[] {
  const batches = batchesOf(calls);
  const outsideArrays = maxBatchSize > 1 ? calls.filter(({ batch }) => !batch) : [];
  const problems = new Set([
    ...outsideArrays.map(({ sequence }) => `event ${sequence} did not come in an array`),
    ...batches.flatMap((batch) => [...shapeProblems(batch, maxBatchSize), ...repeatProblems(batch, fates)]),
    ...regroupingProblems(batches),
  ]);
  return [...problems].map((detail) => ({ rule: 'batch', detail }));
}
