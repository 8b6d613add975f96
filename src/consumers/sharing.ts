import { v7 as uuidv7 } from 'uuid';
import type { Catalog } from '../catalog/cache.js';
import type { Entry, EntryKind } from '../domain/catalog.js';
import { shareOf } from '../domain/sharing.js';
import type { Logger } from '../platform/logger.js';
import { createRefresher } from '../platform/refresher.js';
import { type RetryContext, startTask, type Task } from '../platform/tasks.js';
import { type MembershipDependencies, startMembership } from './membership.js';

export interface SharingDependencies extends MembershipDependencies {
  readonly catalog: Catalog;
  readonly logger: Logger;
}

/** An instance's right to read one Pulsar subscription. The signal fires when it is to let go. */
export interface Hold extends RetryContext {
  /** Goes by the clock, because a process that wakes from a freeze runs on before any timer has fired. */
  isHeld(): boolean;
}

export interface Sharing extends Task {
  /** Keeps `work` running for this instance's share of the entries of a kind. It ends once it has nothing in flight. */
  run<Kind extends EntryKind>(
    kind: Kind,
    work: (entry: Entry<Kind>, hold: Hold) => Promise<void>,
    isWanted?: (entry: Entry<Kind>) => boolean,
  ): void;
}

type Starter = (id: string) => Task;

/** Shares the catalog's entries among the live instances. No entry is taken before its last holder has let go. */
export function startSharing(dependencies: SharingDependencies, graceOver: Promise<unknown>): Sharing {
  const { catalog, holds, logger } = dependencies;
  const self = uuidv7();
  const starters = new Map<EntryKind, { readonly start: Starter; ids(): string[] }>();
  const running = new Map<string, Task>();
  const stopping = new Map<string, Promise<void>>();
  let isSettled = false;
  let isLeaving = false;

  function letGo(id: string, task: Task): void {
    running.delete(id);
    const stopped = task.stop().then(() => {
      stopping.delete(id);
      unsettle();
    });
    stopping.set(id, stopped);
  }

  function ownShare(): Map<string, Starter> {
    const takers = isLeaving || !membership.isLive() ? [] : membership.takers();
    return new Map(
      [...starters.values()].flatMap(({ start, ids }) => shareOf(self, takers, ids()).map((id) => [id, start])),
    );
  }

  function letGoOfOthers(): Map<string, Starter> {
    const share = ownShare();
    for (const [id, task] of running) if (!share.has(id)) letGo(id, task);
    return share;
  }

  const settle = createRefresher(async () => {
    if (isSettled || !membership.isLive()) return;
    const term = membership.term();
    const asked = new Set([...letGoOfOthers().keys(), ...stopping.keys()]);
    isSettled = true;
    const held = new Set(await holds.holdOnly(self, [...asked]));
    for (const [id, start] of letGoOfOthers()) {
      if (!held.has(id) || term !== membership.term()) isSettled = false;
      else if (!running.has(id) && !stopping.has(id)) running.set(id, start(id));
    }
  });

  /** What cannot be settled now is tried again at each heartbeat, and that reports an outage. */
  function tryToSettle(): void {
    settle().catch(() => {
      isSettled = false;
    });
  }

  function unsettle(): void {
    isSettled = false;
    tryToSettle();
  }

  function rethink(): void {
    letGoOfOthers();
    unsettle();
  }

  const membership = startMembership(dependencies, self, {
    // Subscriptions come last in a start, once Temporal has answered.
    isWilling: () => starters.has('subscription') && !isLeaving,
    onChange: rethink,
    onBeat: tryToSettle,
  });
  const unsubscribe = catalog.onChange(rethink);

  return {
    run(kind, work, isWanted = () => true) {
      const ids = (): string[] => catalog.all(kind).flatMap((entry) => (isWanted(entry) ? entry.id : []));
      const start: Starter = (id) =>
        startTask(logger, async (retryContext) => {
          const entry = catalog.byId(kind, id);
          if (entry)
            await work(entry, { ...retryContext, isHeld: () => membership.isLive() && !retryContext.signal.aborted });
        });
      starters.set(kind, { start, ids });
      membership.announce();
      rethink();
    },

    async stop() {
      isLeaving = true;
      unsubscribe();
      membership.announce();
      rethink();
      await Promise.race([Promise.all(stopping.values()), graceOver]);
      await membership.stop();
    },
  };
}
