import { once } from 'node:events';
import { hasSameMatch } from '../domain/catalog.js';
import { BEGINNING, type Position } from '../domain/position.js';
import { slotOf } from '../domain/sharing.js';
import type { Logger } from '../platform/logger.js';
import { type Ownership, startTask, type Task, withRetries } from '../platform/tasks.js';
import { Queue, type QueueDependencies } from './queue.js';
import type { Waiting } from './queue-rows.js';
import type { SlotWork } from './sharing.js';

export interface QueuesDependencies extends QueueDependencies {
  readonly logger: Logger;
  /** The log is also searched for work this often, in case every other way of learning of it has failed. */
  readonly scanMillis: number;
}

export interface Routed {
  readonly subscriptionId: string;
  readonly item: Waiting;
}

/** The queues of the subscriptions that this instance owns. One that has no work has no queue, timer or query. */
export interface Queues extends Task {
  readonly work: SlotWork;
  /** Takes deliveries that have just been committed. Gives the ids of the subscriptions that other instances own. */
  feed(routed: readonly Routed[], options: { readonly areAllNew: boolean }): string[];
  /** The log has new deliveries for these subscriptions. */
  wake(subscriptionIds: readonly string[]): void;
  /** The log may have deliveries that nobody has told of. */
  scan(): void;
}

interface Slot {
  readonly ownership: Ownership;
  readonly queues: Map<string, Queue>;
  /** Where each queue that has run empty was. Reading from the beginning again would walk over dead rows. */
  readonly cursors: Map<string, Position>;
  readonly work: Set<Promise<void>>;
}

export function startQueues(dependencies: QueuesDependencies): Queues {
  const { catalog, queueRows, logger, scanMillis } = dependencies;
  const slots = new Map<number, Slot>();
  /** While a scan is owed, a subscription without a queue may have work, so a queue must not take the router's word. */
  const scans = { asked: 0, done: 0 };
  let startScan = (): void => {};

  function queueOf(subscriptionId: string): Queue | undefined {
    const slot = slots.get(slotOf(subscriptionId));
    const known = slot?.queues.get(subscriptionId);
    if (known || !slot) return known;
    const { ownership, queues, cursors, work } = slot;
    const owner = {
      ownership,
      track(promise: Promise<void>): void {
        const tracked = promise
          .catch((error: unknown) => ownership.signal.aborted || logger.error({ err: error }, 'A queue has failed'))
          .then(() => void work.delete(tracked));
        work.add(tracked);
      },
      onEmpty(cursor: Position): void {
        if (queues.get(subscriptionId) !== queue) return;
        queues.delete(subscriptionId);
        if (catalog.byId('subscription', subscriptionId)) cursors.set(subscriptionId, cursor);
        else cursors.delete(subscriptionId);
      },
    };
    const queue: Queue = new Queue(dependencies, subscriptionId, owner, cursors.get(subscriptionId) ?? BEGINNING);
    queues.set(subscriptionId, queue);
    return queue;
  }

  function wake(subscriptionIds: readonly string[]): void {
    for (const id of subscriptionIds) {
      const queue = queueOf(id);
      queue?.noteUnread();
      queue?.advance();
    }
  }

  function reload(subscriptionId: string): void {
    const queue = queueOf(subscriptionId);
    queue?.reload();
    queue?.advance();
  }

  function scan(): void {
    scans.asked++;
    startScan();
  }

  const scanning = startTask(logger, async (context) => {
    context.signal.addEventListener('abort', () => startScan());
    while (!context.signal.aborted) {
      const { asked } = scans;
      const found = slots.size > 0 ? await withRetries('look for work in the log', context, queueRows.withWork) : [];
      for (const { id, position } of found) {
        const queue = queueOf(id);
        if (position === null) queue?.reload();
        else queue?.noteHead(position);
        queue?.advance();
      }
      scans.done = asked;
      if (scans.asked > asked || context.signal.aborted) continue;
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        startScan = resolve;
        timer = setTimeout(resolve, scanMillis);
      });
      clearTimeout(timer);
    }
  });

  const unsubscribe = catalog.onChange((changes) => {
    for (const { id, before, after } of changes) {
      if (before?.kind !== 'subscription') continue;
      const slot = slots.get(slotOf(id));
      if (!after) slot?.cursors.delete(id);
      if (after && hasSameMatch(before.fields, after.fields)) slot?.queues.get(id)?.advance();
      else reload(id);
    }
  });

  return {
    wake,
    scan,

    async work(number, ownership) {
      const slot: Slot = { ownership, queues: new Map(), cursors: new Map(), work: new Set() };
      slots.set(number, slot);
      scan();
      await once(ownership.signal, 'abort');
      slots.delete(number);
      while (slot.work.size > 0) await Promise.all(slot.work);
    },

    feed(routed, { areAllNew }) {
      const isTrusted = areAllNew && scans.done === scans.asked;
      const [fed, remote] = [new Set<Queue>(), new Set<string>()];
      for (const { subscriptionId, item } of routed) {
        const queue = queueOf(subscriptionId);
        if (!queue) remote.add(subscriptionId);
        else if (isTrusted) queue.feed(item);
        else queue.noteUnread();
        if (queue) fed.add(queue);
      }
      for (const queue of fed) queue.advance();
      return [...remote];
    },

    stop() {
      unsubscribe();
      return scanning.stop();
    },
  };
}
