import type { Logger } from '../../platform/logger.js';
import type { Refresh } from '../../platform/refresher.js';
import { startRoutine, type Task } from '../../platform/tasks.js';
import type { Database } from './database.js';

/** Notifications are lost on a broken connection. The poll alone keeps the promise of 2 s. */
const POLL_MILLIS = 1_000;

/** What is kept in memory of some tables. */
export interface Cache {
  /** Where changes to them are announced. */
  readonly channel: string;
  readonly refresh: Refresh;
}

/** Keeps a cache fresh: at once by notification, and by a poll behind that. */
export async function follow({ channel, refresh }: Cache, database: Database, logger: Logger): Promise<Task> {
  // A refresh that fails here is repeated, and reported, by the poll.
  await database.listen(channel, () => void refresh().catch(() => {}));
  await refresh();
  return startRoutine(`follow ${channel}`, POLL_MILLIS, logger, () => refresh());
}
