import { once } from 'node:events';
import type { Catalog } from '../catalog/cache.js';
import type { Entry, EntryKind, Stream } from '../domain/catalog.js';
import { slotOf } from '../domain/sharing.js';
import { type Ownership, type RetryContext, startTask, type Task } from '../platform/tasks.js';
import type { SlotWork } from './sharing.js';

/** Keeps `work` running for each wanted entry of a kind in the slots that this instance owns, as entries come and go. */
export function forEachEntry<Kind extends EntryKind>(
  catalog: Catalog,
  kind: Kind,
  work: (entry: Entry<Kind>, ownership: Ownership) => Promise<void>,
  isWanted: (entry: Entry<Kind>) => boolean = () => true,
): SlotWork {
  return forEachOwned(catalog, work, {
    initial: catalog.all(kind).filter(isWanted),
    idAffectedBy: (entry) => (entry.kind === kind ? entry.id : undefined),
    byId(id) {
      const entry = catalog.byId(kind, id);
      return entry && isWanted(entry) ? entry : undefined;
    },
  });
}

export function forEachStream(
  catalog: Catalog,
  work: (stream: Stream, ownership: Ownership) => Promise<void>,
): SlotWork {
  return forEachOwned(catalog, work, {
    initial: catalog.streams(),
    idAffectedBy: ({ kind, stream }) => (kind === 'eventType' ? stream?.id : undefined),
    byId: catalog.stream,
  });
}

interface Wanted<Thing> {
  readonly initial: readonly Thing[];
  idAffectedBy(changed: Entry): string | undefined;
  /** Undefined if it is gone, or not wanted. */
  byId(id: string): Thing | undefined;
}

function forEachOwned<Thing extends { readonly id: string }>(
  catalog: Catalog,
  work: (thing: Thing, ownership: Ownership) => Promise<void>,
  { initial, idAffectedBy, byId }: Wanted<Thing>,
): SlotWork {
  const wanted = new Set(initial.map(({ id }) => id));
  const slots = new Map<number, { readonly ownership: Ownership; readonly ending: Set<Promise<void>> }>();
  const tasks = new Map<string, Task>();

  function update(id: string): void {
    const [thing, slot, task] = [byId(id), slots.get(slotOf(id)), tasks.get(id)];
    if (thing) wanted.add(id);
    else wanted.delete(id);
    if (!slot) return;
    const { ownership, ending } = slot;
    const shouldRun = wanted.has(id) && !ownership.signal.aborted;
    if (thing && shouldRun && !task) {
      const run = (context: RetryContext): Promise<void> =>
        work(thing, { ...context, isHeld: () => ownership.isHeld() && !context.signal.aborted });
      tasks.set(id, startTask(ownership.logger, run));
    } else if (!shouldRun && task) {
      tasks.delete(id);
      const ended: Promise<void> = task.stop().then(() => void ending.delete(ended));
      ending.add(ended);
    }
  }

  catalog.onChange((changes) => {
    for (const { before, after } of changes) {
      const changed = after ?? before;
      const id = changed && idAffectedBy(changed);
      if (id) update(id);
    }
  });

  return async (number, ownership) => {
    const updateAll = (): void => {
      for (const id of wanted) if (slotOf(id) === number) update(id);
    };
    const slot = { ownership, ending: new Set<Promise<void>>() };
    slots.set(number, slot);
    updateAll();
    await once(ownership.signal, 'abort');
    updateAll();
    slots.delete(number);
    await Promise.all(slot.ending);
  };
}
