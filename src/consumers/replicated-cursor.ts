import { sql } from 'drizzle-orm';
import type { Subscription } from '../domain/catalog.js';
import type { Database } from '../engines/postgres/database.js';
import { decodeEvent } from '../engines/pulsar/event-message.js';
import { inChunks, type KeepReading } from '../engines/pulsar/reading.js';
import { streamTopic } from '../engines/pulsar/topics.js';
import type { Consumer, ReceivedMessage } from '../engines/pulsar/transport.js';
import { type Ownership, sleep } from '../platform/tasks.js';

const PREFETCH = 16;
const POLL_MILLIS = 500;

export interface ReplicatedCursorDependencies {
  readonly database: Database;
  readonly keepReading: KeepReading;
}

/**
 * Subscribing creates the Pulsar subscription. So the consumer waits until Pulsar has accepted a change to `replicated`,
 * or a refusal would leave a subscription behind that nobody reads, and that keeps every message of the topic.
 */
export const hasReplicatedCursor = ({ fields, startPosition }: Subscription): boolean =>
  fields.replicated && !fields.isReplicationUnsettled && startPosition !== null;

/**
 * A `replicated` subscription keeps a Pulsar subscription, whose position Pulsar copies to the other clusters. This
 * acknowledges each message there, in order, once the log has nothing open for it. After a failover the router passes
 * over what is acknowledged, so the subscription gets what was open and none of its history.
 */
export async function followReplicated(
  { database, keepReading }: ReplicatedCursorDependencies,
  subscription: Subscription,
  ownership: Ownership,
): Promise<void> {
  const { id, tenant, namespace, stream } = subscription;
  if (!stream) return;

  /** How many of the first messages have ended. One that the log lacks has, if the router is well past its time. */
  async function countEnded(messages: readonly ReceivedMessage[]): Promise<number> {
    const given = messages.map((message, place) => ({
      place,
      id: decodeEvent(message)?.id,
      date: message.publishDate,
    }));
    const [first] = await database.run((db) =>
      db.execute<{ place: number | null }>(sql`
        select min(place) as place
        from json_to_recordset(${JSON.stringify(given)}::text::json) as given(place int, id uuid, date timestamptz)
        where given.id is not null and (
          exists (
            select from deliveries where end_date is null and (round = 0 or position is not null)
              and (tenant, namespace, event_id, subscription_id) = (${tenant}, ${namespace}, given.id, ${id}::uuid)
            offset 0
          ) or not exists (
            select from events where (tenant, namespace, id) = (${tenant}, ${namespace}, given.id) and position is not null
            offset 0
          ) and not exists (
            select from topics where event_type_id = ${stream?.id} and last_publish_date > date + interval '1 hour'
          )
        )`),
    );
    return first?.place ?? messages.length;
  }

  async function read(consumer: Consumer): Promise<never> {
    for await (const messages of inChunks(consumer)) {
      for (;;) {
        for (const message of messages.splice(0, await countEnded(messages))) message.acknowledge();
        if (messages.length === 0) break;
        await sleep(POLL_MILLIS, ownership.signal);
      }
    }
    throw new Error('the consumer has ended');
  }

  const topic = streamTopic(stream);
  return keepReading(
    { owner: subscription, topic, subscription: subscription.code, prefetch: PREFETCH, read },
    ownership,
  );
}
