import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Catalog } from '../catalog/cache.js';
import type { FilterFailureLog } from '../catalog/filters/failures.js';
import type { Matcher } from '../catalog/matching.js';
import { NEW_STATUS } from '../delivery/status.js';
import type { EventType, Subscription } from '../domain/catalog.js';
import type { Event } from '../domain/event.js';
import { BEGINNING, epochOf, latest, leavesGap, locationOf, type Position, positionAt } from '../domain/position.js';
import { decodeEvent } from '../engines/pulsar/event-message.js';
import { parseMessageId } from '../engines/pulsar/message-position.js';
import { inChunks, type KeepReading } from '../engines/pulsar/reading.js';
import { eventTopic, LOG_SUBSCRIPTION } from '../engines/pulsar/topics.js';
import type { Consumer, ReceivedMessage } from '../engines/pulsar/transport.js';
import { type Ownership, sleep } from '../platform/tasks.js';
import type { QueueRows } from './queue-rows.js';
import type { Queues } from './queues.js';
import type { RoutedEvent, RouterLog } from './router-log.js';
import { type OpenTopic, openTopic, type TopicDependencies } from './topic.js';
import type { Unreadable } from './unreadable.js';
import type { Wakeups } from './wakeups.js';

const PREFETCH = 128;
/** A write takes no further event once it has this many deliveries. */
const DELIVERIES_PER_WRITE = 5_000;
/** After so long at filters, the router lets the rest of the process run. */
const BUSY_MILLIS = 20;
const LOCK_PAUSE_MILLIS = 5;
const UNDECIDED_STATUS = { ...NEW_STATUS, isUndecided: true };

export interface RouterDependencies extends TopicDependencies {
  readonly catalog: Catalog;
  readonly keepReading: KeepReading;
  readonly match: Matcher;
  readonly filterFailures: FilterFailureLog;
  readonly routerLog: RouterLog;
  readonly queueRows: QueueRows;
  readonly queues: Pick<Queues, 'feed'>;
  readonly wakeups: Pick<Wakeups, 'send' | 'scanEverywhere'>;
  readonly unreadable: Unreadable;
}

/** A message that has not been routed before. */
interface Arrival {
  readonly message: ReceivedMessage;
  readonly position: Position;
  /** Undefined if the message is no event. */
  readonly event: Event | undefined;
}

/** Reads one topic in order: it matches each event, writes it with its deliveries, and acknowledges it after the commit. */
class Router {
  /** Of the last message that this connection has given. */
  private lastRead: Position | undefined;

  constructor(
    private readonly dependencies: RouterDependencies,
    private readonly eventType: EventType,
    private readonly topic: OpenTopic,
    private readonly ownership: Ownership,
    /** A gap that is still there after the topic was read again is one of Pulsar's own, such as a marker. */
    private readonly gaps: { last?: Position },
  ) {}

  async read(consumer: Consumer): Promise<never> {
    for await (const messages of inChunks(consumer)) {
      const arrivals: Arrival[] = [];
      try {
        for (const message of messages) {
          const arrival = this.arrivalOf(message);
          if (arrival.position > this.topic.doubtfulUntil) arrivals.push(arrival);
          else if (await this.isRepeat(arrival)) message.acknowledge();
          else arrivals.push(this.beginEpoch(arrival));
        }
      } finally {
        // What came before a message that cannot be read need not wait for it.
        while (arrivals.length > 0) arrivals.splice(0, await this.route(arrivals));
      }
    }
    throw new Error('the consumer has ended');
  }

  /** Whatever is out of order ends the connection, and the next one reads on from the log's position. */
  private arrivalOf(message: ReceivedMessage): Arrival {
    const { topic, lastRead } = this;
    const location = parseMessageId(message.id);
    const position = positionAt(epochOf(lastRead ?? topic.position), location);
    if (lastRead && position <= lastRead) throw new Error(`Pulsar has gone back from ${lastRead} to ${position}`);
    const before = latest(lastRead ?? BEGINNING, topic.position);
    if (
      position > before &&
      !topic.hasMarkers &&
      position !== this.gaps.last &&
      leavesGap(locationOf(before), location)
    ) {
      this.gaps.last = position;
      throw new Error(`Pulsar has left out the messages between ${before} and ${position}`);
    }
    const arrival = { message, position, event: decodeEvent(message) };
    this.lastRead = position;
    return arrival;
  }

  /** For a message at a position that has been routed. It is a new one if Pulsar has been restored or wiped. */
  private async isRepeat({ message, event }: Arrival): Promise<boolean> {
    const [time, { topic, eventType }] = [message.publishDate.getTime(), this];
    if (time <= topic.purgedUntil) return true;
    if (!event) return time <= topic.seenUntil;
    const row = await this.dependencies.routerLog.find(eventType, event.id);
    // A scheduled event has its row before it is routed, and format 1 stored no positions.
    return row !== undefined && (row.position !== null || time <= topic.seenUntil);
  }

  private beginEpoch({ message, event, position: old }: Arrival): Arrival {
    const position = positionAt(epochOf(old) + 1, locationOf(old));
    this.ownership.logger.warn(
      { eventTypeCode: this.eventType.code },
      'The topic has a new message at an old position, as after a restore of Pulsar. Repeats are now told by their ids',
    );
    this.lastRead = position;
    return { message, event, position };
  }

  private subscriptionsFor({ position, event }: Arrival): Subscription[] {
    const location = locationOf(position);
    return this.dependencies.catalog
      .subscriptionsOf(this.eventType.id, event?.channel)
      .filter(({ id, startPosition }) => {
        // A process of format 1 has just created it. The next connection takes it over.
        if (startPosition === null) throw new Error('a subscription has yet to be taken over');
        const ended = this.topic.replicatedUntil.get(id);
        return position > startPosition && !(ended && positionAt(0, location) <= ended);
      });
  }

  /** Matches the first of the arrivals, as many as make one write. */
  private async matchSome(arrivals: readonly Arrival[]): Promise<{ count: number; routed: RoutedEvent[] }> {
    const { match, unreadable } = this.dependencies;
    const routed = new Map<string, RoutedEvent>();
    let [count, deliveryCount, busySince] = [0, 0, performance.now()];
    for (const arrival of arrivals) {
      if (deliveryCount >= DELIVERIES_PER_WRITE) break;
      count++;
      const { message, position, event } = arrival;
      if (!event) await unreadable.add(this.eventType, position, message, this.subscriptionsFor(arrival));
      // Of a publisher's two sends, the first wins.
      if (!event || routed.has(event.id)) continue;
      const found: RoutedEvent = { event, position, targets: [], failures: [] };
      for (const subscription of this.subscriptionsFor(arrival)) {
        const { verdict, error } = match(subscription, event);
        if (verdict !== 'no') found.targets.push({ subscription, isUndecided: verdict === 'undecided' });
        if (error !== undefined) found.failures.push({ subscription, eventId: event.id, error });
        if (subscription.fields.filter === null || performance.now() - busySince < BUSY_MILLIS) continue;
        await nextTurn();
        busySince = performance.now();
      }
      deliveryCount += found.targets.length;
      routed.set(event.id, found);
    }
    return { count, routed: [...routed.values()] };
  }

  /** Tells how many of the arrivals are in the log now. */
  private async route(arrivals: readonly Arrival[]): Promise<number> {
    const { dependencies, topic, eventType } = this;
    const revision = dependencies.catalog.revision();
    const { count, routed } = await this.matchSome(arrivals);
    const taken = arrivals.slice(0, count);
    const position = taken.at(-1)?.position ?? topic.position;
    const publishTime = Math.max(...taken.map(({ message }) => message.publishDate.getTime() || 0));
    await topic.addFormerDeliveries(routed);

    const write = {
      eventType,
      routerId: topic.routerId,
      from: topic.position,
      position,
      revision,
      publishTime,
      routed,
    };
    const written = await dependencies.routerLog.write(write);
    if (!written) {
      await topic.assertOwned();
      await dependencies.catalog.refresh();
      if (revision === dependencies.catalog.revision()) await sleep(LOCK_PAUSE_MILLIS, this.ownership.signal);
      return 0;
    }
    topic.position = position;
    if (taken.some(({ event }) => !event)) await dependencies.unreadable.sendBriefly();
    for (const { message } of taken) message.acknowledge();
    this.handOver(
      routed.filter(({ event }) => !written.repeatedIds.has(event.id)),
      written.areAllNew,
    );
    return count;
  }

  private handOver(routed: readonly RoutedEvent[], areAllNew: boolean): void {
    const { queues, queueRows, wakeups, filterFailures } = this.dependencies;
    const readTime = performance.now();
    const deliveries = routed.flatMap(({ event, position, targets, failures }) => {
      for (const failure of failures) filterFailures.note(failure);
      const unpaused = targets.filter(({ subscription }) => !subscription.fields.paused).length;
      if (unpaused > 0) queueRows.remember(this.eventType, event, unpaused);
      const { id: eventId, orderingKey, payload } = event;
      return targets.map(({ subscription, isUndecided }) => {
        const status = isUndecided ? UNDECIDED_STATUS : NEW_STATUS;
        const item = { eventId, position, orderingKey, bytes: payload.length, status, readTime };
        return { subscriptionId: subscription.id, item };
      });
    });
    wakeups.send(queues.feed(deliveries, { areAllNew }));
  }
}

/** Runs the router of an event type's topic until its ownership ends. */
export function routeTopic(
  dependencies: RouterDependencies,
  eventType: EventType,
  ownership: Ownership,
): Promise<never> {
  const gaps = {};
  let topic: OpenTopic | undefined;
  return dependencies.keepReading(
    {
      owner: eventType,
      topic: eventTopic(eventType, eventType.code),
      subscription: LOG_SUBSCRIPTION,
      prefetch: PREFETCH,
      acknowledgesInOrder: true,
      async prepare() {
        topic = await openTopic(dependencies, eventType, ownership);
      },
      read(consumer) {
        if (!topic) throw new Error('the topic has not been opened');
        // The router before this one may have committed deliveries without telling anybody.
        dependencies.wakeups.scanEverywhere();
        return new Router(dependencies, eventType, topic, ownership, gaps).read(consumer);
      },
    },
    ownership,
  );
}
