import type { ReplayKey, ReplayProgress } from '../../domain/replay.js';
import type { EventSearch } from '../../log/event-search.js';
import type { Logger } from '../../platform/logger.js';
import type { Deliver } from '../deliver.js';
import { BACKLOG_SIZE } from '../modes.js';
import type { Replays } from './replays.js';

/** Short, so that a stop or a cancel waits no longer. A delivery that takes days is looked at again and again. */
const STEP_MILLIS = 3_000;

export interface ReplayDependencies {
  readonly replays: Replays;
  readonly eventSearch: EventSearch;
  readonly deliver: Deliver;
  readonly logger: Logger;
}

/** Works at a replay for a few seconds, and tells how far it has come. */
export function createAdvanceReplay(dependencies: ReplayDependencies): (key: ReplayKey) => Promise<ReplayProgress> {
  const { replays, eventSearch, deliver, logger } = dependencies;
  return async (replay) => {
    const timeUp = AbortSignal.timeout(STEP_MILLIS);
    for (;;) {
      const { progress, current } = await replays.advance(replay);
      if (progress.status !== 'running' || timeUp.aborted) return progress;
      if (!current) continue;
      const { key, status } = current;
      const event = async () => (await eventSearch.findAll(key, [key.eventId]))[0];
      const hasBacklog = progress.total - progress.done > BACKLOG_SIZE;
      await deliver({ key, status, event, hasBacklog, context: { logger, signal: timeUp } }).catch((error: unknown) => {
        if (!timeUp.aborted) throw error;
      });
    }
  };
}
