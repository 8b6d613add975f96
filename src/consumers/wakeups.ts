import { sql } from 'drizzle-orm';
import type { Database } from '../engines/postgres/database.js';
import { createBatcher } from '../platform/batcher.js';
import type { Instance } from './slot-rows.js';

const CHANNEL = 'postrider_queues';
/** A notification holds 8,000 bytes. */
const WAKEUP = { lingerMillis: 0, capacity: 7_500, weightOf: (id: string) => id.length + 1 };

/**
 * How a router wakes the queues of other instances. Notifications can be lost, so each instance counts those it sends in
 * its heartbeat, and one that has received fewer searches the log. Behind a pooler that passes none on, it searches the
 * log at each heartbeat.
 */
export interface Wakeups {
  listen(): Promise<void>;
  send(queueIds: readonly string[]): void;
  /** Has every instance search the log, this one too. */
  scanEverywhere(): void;
  sentCount(): number;
  /** To be called with each heartbeat's list of live instances. */
  check(live: readonly Instance[]): void;
}

export function createWakeups(
  database: Database,
  self: string,
  queues: { wake(queueIds: readonly string[]): void; scan(): void },
): Wakeups {
  /** `owed` is from the heartbeat before, so that a notification on its way does not count as lost. */
  const peers = new Map<string, { received: number; owed: number }>();
  let sentCount = 0;
  let mayHaveMissed = false;

  const notify = createBatcher(WAKEUP, async (ids: readonly string[]) => {
    sentCount++;
    const text = [self, ...new Set(ids)].join(' ');
    await database.run((db) => db.execute(sql`select pg_notify(${CHANNEL}, ${text})`)).catch(() => {});
  });

  return {
    listen: () =>
      database.listen(CHANNEL, (text) => {
        mayHaveMissed ||= text === undefined;
        const [sender, ...queueIds] = text?.split(' ') ?? [];
        if (sender === undefined || sender === self) return;
        const peer = peers.get(sender);
        if (peer) peer.received++;
        queues.wake(queueIds);
      }),

    send(queueIds) {
      for (const id of queueIds) void notify(id);
    },

    scanEverywhere() {
      sentCount++;
      queues.scan();
    },

    sentCount: () => sentCount,

    check(live) {
      let isInDoubt = mayHaveMissed && live.some(({ id }) => id !== self);
      mayHaveMissed = false;
      // An instance that has gone may have routed events without telling.
      for (const id of peers.keys()) {
        if (live.some((each) => each.id === id)) continue;
        peers.delete(id);
        isInDoubt = true;
      }
      for (const { id, wakeupCount } of live) {
        if (id === self) continue;
        const { received, owed } = peers.get(id) ?? { received: 0, owed: 0 };
        isInDoubt ||= received < owed;
        peers.set(id, { received: Math.max(received, owed), owed: wakeupCount });
      }
      if (isInDoubt) queues.scan();
    },
  };
}
