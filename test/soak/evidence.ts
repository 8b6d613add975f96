import type { DeliveryState } from '../../src/domain/delivery.js';
import type { CatchUp } from '../../src/domain/stats.js';

// What was seen of one subscription from outside. Times are epoch milliseconds on this machine.

/** An event that the publisher has tried to publish. The publisher numbers its requests, and makes one at a time. */
export interface Published {
  /** Its place in the publisher's order, which its payload carries. */
  readonly sequence: number;
  readonly key: string;
  /** The first request that carried it. */
  readonly sentIn: number;
  /** Without a 201 it may or may not be stored. */
  confirmed?: { readonly id: string; readonly request: number };
}

/** The arrival of one event. A request with a batch makes one for each of its events, in their order. */
export interface Call {
  readonly id: string;
  readonly eventTypeCode: string;
  readonly webhookId: string;
  readonly sequence: number;
  /** From 1. */
  readonly attempt: number;
  readonly time: number;
  /** Set if the body was an array. `request` numbers the subscription's requests, and `index` is the place in the array. */
  readonly batch?: { readonly request: number; readonly index: number; readonly size: number };
  answer?: { readonly status: number; readonly time: number };
}

export interface LoggedDelivery {
  readonly eventId: string;
  readonly state: DeliveryState;
  readonly attemptCount: number;
  readonly batchId?: string;
  /** Left out where they have not been read. */
  readonly attempts?: readonly { readonly number: number; readonly httpStatus: number | null }[];
}

export interface Evidence {
  readonly ordering: 'strict' | 'key' | 'none';
  /** Default: 1. */
  readonly maxBatchSize?: number;
  /** Set if the subscription was created after its first events. It is owed them all the same. */
  readonly startAt?: 'earliest';
  /** By `sequence`. */
  readonly published: readonly Published[];
  /** In the order of arrival. */
  readonly calls: readonly Call[];
  /** `eventTypeCode` is that of the topic in which the dead letter was found. */
  readonly deadLetters: readonly { readonly id: string; readonly eventTypeCode: string; readonly time: number }[];
  readonly log: {
    readonly eventIds: readonly string[];
    readonly deliveries: readonly LoggedDelivery[];
    /** As the subscription's stats give them. */
    readonly counts: Readonly<Partial<Record<DeliveryState, number>>>;
    readonly catchUp?: CatchUp | null;
  };
}

export const RULES = ['lost', 'reordered', 'early', 'doubled', 'batch', 'log'] as const;

export interface Violation {
  readonly rule: (typeof RULES)[number];
  readonly detail: string;
}

export const ACCEPTED = 200;
/** The answer to each call with an event that the subscriber never takes. That event alone may be dead-lettered. */
export const REFUSED = 400;

/** What became of an event that has arrived. */
export interface Fate {
  readonly calls: readonly Call[];
  /** The place of its first call among all calls, and the time. */
  readonly arrival: { readonly place: number; readonly time: number };
  /** The earliest moment at which Postrider could take it for ended. */
  readonly ending?: { readonly state: 'delivered' | 'dead'; readonly time: number };
}

export function grouped<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}

/** By event id. */
export function fatesOf({ calls, deadLetters }: Evidence): Map<string, Fate> {
  const [callsById, lettersById] = [grouped(calls, ({ id }) => id), grouped(deadLetters, ({ id }) => id)];

  function endingOf(id: string, own: readonly Call[]): Fate['ending'] {
    const accepted = own.flatMap(({ answer }) => (answer?.status === ACCEPTED ? answer.time : []));
    if (accepted.length > 0) return { state: 'delivered', time: Math.min(...accepted) };
    const [letter] = lettersById.get(id) ?? [];
    // The refusal of a batch does not tell which of its events is at fault.
    const isRefused = own.some(({ answer, batch }) => answer?.status === REFUSED && (batch?.size ?? 1) === 1);
    return letter && isRefused ? { state: 'dead', time: letter.time } : undefined;
  }

  const fates = new Map<string, Fate>();
  for (const [place, { id, time }] of calls.entries()) {
    const own = callsById.get(id) ?? [];
    if (!fates.has(id)) fates.set(id, { calls: own, arrival: { place, time }, ending: endingOf(id, own) });
  }
  return fates;
}
