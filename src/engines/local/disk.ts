import { statfs } from 'node:fs/promises';
import type { Engine } from '../../domain/errors.js';
import { ENGINE_TITLES } from './engines/engine.js';

/** On a disk fuller than this share, Pulsar's bookie takes no more messages. */
export const PULSAR_DISK_LIMIT = 0.99;

/** Pulsar stops first, so that no more events come in while the other two can still deliver and purge. */
const LEAST_FREE: Record<Engine, { megabytes: number; share: number }> = {
  pulsar: { megabytes: 40, share: 1 - PULSAR_DISK_LIMIT },
  postgres: { megabytes: 20, share: 0 },
  temporal: { megabytes: 20, share: 0 },
};

/** An engine writes as it recovers. Without this much more, it would be stopped again at once. */
const RECOVERY_MEGABYTES = 100;

/** Says so if the disk has too little room for the engine to go on running, or to be started again. */
export async function diskShortage(dataDir: string, engine: Engine, to: 'run' | 'start'): Promise<string | undefined> {
  // A folder that cannot be measured is not known to be full.
  const disk = await statfs(dataDir).catch(() => undefined);
  if (!disk) return undefined;
  // File systems without a limit on the number of files report 0 for both.
  if (disk.files > 0 && disk.ffree === 0) return 'the disk is full: it has no inodes left';
  const megabytesIn = (blocks: number): number => (blocks * disk.bsize) / 1e6;
  const { megabytes, share } = LEAST_FREE[engine];
  const toRun = Math.max(megabytes, megabytesIn(disk.blocks) * share);
  const toStart = Math.ceil(toRun + RECOVERY_MEGABYTES);
  const free = megabytesIn(disk.bavail);
  if (free >= (to === 'run' ? toRun : toStart)) return undefined;
  return `the disk is full: it has ${Math.floor(free)} MB free, and ${ENGINE_TITLES[engine]} needs ${toStart} MB`;
}
