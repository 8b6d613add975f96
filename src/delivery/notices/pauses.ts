import { eq } from 'drizzle-orm';
import pLimit from 'p-limit';
import type { Catalog } from '../../catalog/cache.js';
import { pauseByRule } from '../../catalog/pause.js';
import type { Subscription } from '../../domain/catalog.js';
import type { Attempt } from '../../domain/delivery.js';
import type { EventHeader } from '../../domain/event.js';
import { namespacePath } from '../../domain/namespace.js';
import { isNoticeType, type Notice } from '../../domain/notice.js';
import type { Database } from '../../engines/postgres/database.js';
import { outcomes } from '../../engines/postgres/outcome-tables.js';
import type { Logger } from '../../platform/logger.js';
import { type Notices, storeNotices } from './notices.js';

export interface PauseDependencies {
  readonly database: Database;
  readonly catalog: Catalog;
  readonly notices: Notices;
  readonly logger: Logger;
}

export interface RuleMet extends Required<Pick<Notice, 'rule' | 'cause' | 'httpStatus' | 'failingSinceDate'>> {
  /** False if only notices have failed, since no notice may cause another. */
  readonly mayTell: boolean;
}

/** Pauses subscriptions by their own rules. The pause and its notice are one commit, and hold here when it resolves. */
export interface Pauses {
  /** To be called before the attempt is logged, so that no crash lets another call follow it. */
  afterAnswer(subscription: Subscription, attempt: Attempt, events: readonly EventHeader[]): Promise<void>;
  pause(subscription: Subscription, met: RuleMet): Promise<void>;
}

export function createPauses({ database, catalog, notices, logger }: PauseDependencies): Pauses {
  // Each waits for the catalog's lock, and holds one of the pool's connections meanwhile.
  const inTurn = pLimit(1);

  async function pause(subscription: Subscription, { mayTell, ...met }: RuleMet): Promise<void> {
    const why =
      met.rule === 'pauseOnStatus'
        ? `answered with HTTP ${met.httpStatus}`
        : `has failed every call since ${met.failingSinceDate}`;
    await catalog.refresh();
    if (catalog.byId('subscription', subscription.id)?.fields.paused !== false) return;
    const told = { type: '_subscription.paused', predicate: `is paused, because it ${why}`, ...met } as const;
    const notice = mayTell ? await notices.prepare(subscription, told) : undefined;
    const isPaused = await inTurn(() =>
      database.transaction(async (tx) => {
        if (!(await pauseByRule(tx, subscription, `It ${why}.`))) return false;
        await storeNotices(tx, [notice]);
        return true;
      }),
    );
    const line = { namespace: namespacePath(subscription), subscriptionCode: subscription.code };
    if (isPaused) logger.warn({ ...line, rule: met.rule, cause: met.cause }, 'Paused');
    await catalog.refresh();
  }

  return {
    pause,
    async afterAnswer(subscription, { httpStatus, error, startDate }, events) {
      if (httpStatus === null || !subscription.fields.pauseOnStatus?.includes(httpStatus)) return;
      const [earlier] = await database.run((db) =>
        db.select().from(outcomes).where(eq(outcomes.subscriptionId, subscription.id)),
      );
      await pause(subscription, {
        ...{ rule: 'pauseOnStatus', cause: error ?? '', httpStatus },
        failingSinceDate: earlier?.failingSinceDate?.toISOString() ?? startDate,
        mayTell: events.some(({ eventTypeCode }) => !isNoticeType(eventTypeCode)),
      });
    },
  };
}
