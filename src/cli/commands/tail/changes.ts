import type { Delivery, DeliveryFilter, EventHeader, Postrider } from '../../../client/index.js';
import { hasEnded } from '../../../domain/delivery.js';
import { isNotFound } from '../failure.js';

// The log is listed by the time of publication, not of change. So each look takes what is new, and then asks after
// the deliveries that were open when last seen.

/** The log trails a publish by about a second, each topic by its own measure, so older rows can still turn up. */
const OVERLAP_MILLIS = 5_000;
const PAGE = 1_000;

export type Filter = Pick<DeliveryFilter, 'subscriptionCode' | 'eventTypeCode' | 'businessId' | 'customerCode'>;

/** Each call gives what has happened since the one before, oldest first. One that fails loses nothing. */
export type Changes<Item> = () => Promise<Item[]>;

async function oldestFirst<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all.reverse();
}

/** By the broker's clock, which may differ from ours. */
function advanced(since: Date, newest: { readonly creationDate: string } | undefined): Date {
  return new Date(Math.max(since.getTime(), newest ? Date.parse(newest.creationDate) - OVERLAP_MILLIS : 0));
}

const isBefore = ({ creationDate }: { readonly creationDate: string }, since: Date): boolean =>
  Date.parse(creationDate) < since.getTime();

/** Without `start`, what the log holds now is passed over. */
export async function watchEvents(client: Postrider, given: Filter, start?: Date): Promise<Changes<EventHeader>> {
  const filter = { ...given, scheduled: false };
  let since = start ?? advanced(new Date(0), (await client.events.page({ ...filter, limit: 1 })).items[0]);
  let seen = new Set<string>();
  async function changes(): Promise<EventHeader[]> {
    const events = await oldestFirst(client.events.iterate({ ...filter, since, limit: PAGE }));
    const fresh = events.filter(({ id }) => !seen.has(id));
    since = advanced(since, events.at(-1));
    seen = new Set(events.map(({ id }) => id));
    return fresh;
  }
  if (!start) await changes();
  return changes;
}

const keyOf = (delivery: Delivery): string => `${delivery.subscriptionCode} ${delivery.eventId}`;

export async function watchDeliveries(client: Postrider, filter: Filter, start?: Date): Promise<Changes<Delivery>> {
  let since = start ?? advanced(new Date(0), (await client.deliveries.page({ ...filter, limit: 1 })).items[0]);
  const known = new Map<string, Delivery>();
  const list = (more: DeliveryFilter): Promise<Delivery[]> =>
    oldestFirst(client.deliveries.iterate({ ...filter, ...more, limit: PAGE }));

  /** As a list gives it. */
  async function read(subscriptionCode: string, eventId: string): Promise<Delivery> {
    const { attempts: _, batchSize: _size, ...delivery } = await client.deliveries.get(subscriptionCode, eventId);
    return delivery;
  }

  /**
   * A subscription takes its deliveries in order, so behind one that still waits its turn nothing has changed. Those of a
   * batch change together, and one list spares up to 1,000 requests.
   */
  async function olderOpenOnes(listed: ReadonlySet<string>): Promise<Delivery[]> {
    const found: Delivery[] = [];
    const waiting = new Set<string>();
    const ofBatches = new Map<string, Delivery>();
    for (const [key, { state, subscriptionCode, eventId }] of known) {
      if (hasEnded(state) || listed.has(key) || (state === 'pending' && waiting.has(subscriptionCode))) continue;
      try {
        const delivery = ofBatches.get(key) ?? (await read(subscriptionCode, eventId));
        if (delivery.batchId && delivery.state !== 'pending' && !ofBatches.has(key)) {
          for (const each of await list({ subscriptionCode, batchId: delivery.batchId }))
            ofBatches.set(keyOf(each), each);
        }
        if (delivery.state === 'pending') waiting.add(subscriptionCode);
        found.push(delivery);
      } catch (error) {
        if (!isNotFound(error)) throw error;
        known.delete(key);
      }
    }
    return found;
  }

  async function changes(): Promise<Delivery[]> {
    const stuck = (await list({ state: 'retrying' })).filter((delivery) => isBefore(delivery, since));
    const recent = await list({ since });
    const older = await olderOpenOnes(new Set([...stuck, ...recent].map(keyOf)));
    const changed = [...older, ...stuck, ...recent].filter((delivery) => {
      const before = known.get(keyOf(delivery));
      known.set(keyOf(delivery), delivery);
      return before?.state !== delivery.state || before.attemptCount !== delivery.attemptCount;
    });
    since = advanced(since, recent.at(-1));
    for (const [key, delivery] of known) if (hasEnded(delivery.state) && isBefore(delivery, since)) known.delete(key);
    return changed;
  }
  if (!start) await changes();
  return changes;
}
