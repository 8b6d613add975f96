import { once } from 'node:events';
import { SLOT_COUNT, shareOf, slotOf } from '../domain/sharing.js';
import { createRefresher } from '../platform/refresher.js';
import { type Ownership, startTask, type Task } from '../platform/tasks.js';
import { type MembershipDependencies, startMembership } from './membership.js';

const SLOT_NAMES = Array.from({ length: SLOT_COUNT }, (_, number) => String(number));

/** Runs for as long as this instance owns the slot, and ends once it has nothing in flight. */
export type SlotWork = (slot: number, ownership: Ownership) => Promise<void>;

export interface Sharing extends Task {
  /** Keeps `work` running for each slot of this instance's share. */
  run(work: SlotWork): void;
  /** Until then the instance gets a share only if no other is fit for one. */
  volunteer(): void;
  /** Undefined if the entry is not this instance's. */
  ownershipOf(entryId: string): Ownership | undefined;
}

interface Owned {
  readonly task: Task;
  readonly ownership: Ownership;
  readonly work: Promise<void>[];
}

/** Shares the slots among the live instances. No slot is taken before its last owner has let go. */
export function startSharing(dependencies: MembershipDependencies, graceOver: Promise<unknown>): Sharing {
  const { slotRows, logger, self } = dependencies;
  const works: SlotWork[] = [];
  const owned = new Map<number, Owned>();
  const stopping = new Map<number, Promise<void>>();
  let share = new Set<number>();
  let isInLine = false;
  let isWilling = false;
  let isLeaving = false;

  function take(slot: number): void {
    const work: Promise<void>[] = [];
    let ownership: Ownership | undefined;
    const task = startTask(logger, async (context) => {
      ownership = { ...context, isHeld: () => membership.isInTouch() && !context.signal.aborted };
      await once(context.signal, 'abort');
      await Promise.all(work);
    });
    if (!ownership) return;
    owned.set(slot, { task, ownership, work });
    for (const each of works) work.push(each(slot, ownership));
  }

  function letGo(slot: number, { task }: Owned): void {
    owned.delete(slot);
    const stopped = task.stop().then(() => {
      stopping.delete(slot);
      isInLine = false;
      tryToAlign();
    });
    stopping.set(slot, stopped);
  }

  /** Brings the table of slots in line with the share, and takes the slots that it has got. */
  const align = createRefresher(async () => {
    if (isInLine || !membership.isLive()) return;
    const term = membership.term();
    isInLine = true;
    const granted = new Set(await slotRows.ownOnly(self, [...share, ...stopping.keys()]));
    for (const slot of share) {
      if (!granted.has(slot) || term !== membership.term()) isInLine = false;
      else if (!owned.has(slot) && !stopping.has(slot)) take(slot);
    }
  });

  /** What fails now is tried again at each heartbeat, and that reports an outage. */
  function tryToAlign(): void {
    align().catch(() => {
      isInLine = false;
    });
  }

  function reshare(): void {
    const takers = isLeaving || !membership.isLive() ? [] : membership.takers();
    share = new Set(shareOf(self, takers, SLOT_NAMES).map(Number));
    for (const [slot, each] of owned) if (!share.has(slot)) letGo(slot, each);
    isInLine = false;
    tryToAlign();
  }

  const membership = startMembership(dependencies, {
    isWilling: () => isWilling && !isLeaving,
    onChange: reshare,
    onBeat: tryToAlign,
  });

  return {
    run(work) {
      works.push(work);
      for (const [slot, each] of owned) each.work.push(work(slot, each.ownership));
    },
    volunteer() {
      isWilling = true;
      membership.announce();
    },
    ownershipOf: (entryId) => owned.get(slotOf(entryId))?.ownership,
    async stop() {
      isLeaving = true;
      membership.announce();
      reshare();
      await Promise.race([Promise.all(stopping.values()), graceOver]);
      await membership.stop();
    },
  };
}
