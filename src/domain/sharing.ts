/** FNV-1a. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash;
}

/** Instances share this many slots, however large the catalog is. Changing it, or `slotOf`, breaks a mixed pair. */
export const SLOT_COUNT = 256;

/** The slot of a subscription, a stream or a publication. */
export function slotOf(entryId: string): number {
  return affinity(hashOf(entryId), 0) % SLOT_COUNT;
}

/** How much an entry is drawn to an instance. The multiplications spread each bit of both over the result. */
function affinity(entryHash: number, instanceHash: number): number {
  let mixed = entryHash ^ instanceHash;
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed >>> 0;
}

/**
 * One instance's share of the entries. Each entry goes to the instance that it is most drawn to among those with room,
 * so shares differ by one at most, and few entries move when an instance or an entry comes or goes. Every instance
 * works out the same from the same lists, in whatever order it has them.
 */
export function shareOf(self: string, instanceIds: readonly string[], entryIds: readonly string[]): string[] {
  if (!instanceIds.includes(self)) return [];
  let withRoom = instanceIds.toSorted().map((id) => ({ id, hash: hashOf(id), load: 0 }));
  const even = Math.floor(entryIds.length / instanceIds.length);
  let spare = entryIds.length % instanceIds.length;
  return entryIds.toSorted().filter((entryId) => {
    const hash = hashOf(entryId);
    const taker = withRoom.reduce((best, each) =>
      affinity(hash, each.hash) > affinity(hash, best.hash) ? each : best,
    );
    if (++taker.load > even) spare--;
    withRoom = withRoom.filter(({ load }) => load < even + Math.min(spare, 1));
    return taker.id === self;
  });
}
