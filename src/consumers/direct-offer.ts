import { type JudgeDependencies, judge } from '../delivery/decision.js';
import type { DeliveryLog } from '../delivery/delivery-log.js';
import type { PullNews } from '../delivery/pull/long-polls.js';
import type { Offers } from '../delivery/pull/offers.js';
import { isOver } from '../delivery/workflow-runner.js';
import type { EventLog } from '../log/event-log.js';
import type { DirectAttempt } from './direct-attempt.js';

export interface DirectOfferDependencies extends JudgeDependencies {
  readonly deliveryLog: DeliveryLog;
  readonly eventLog: EventLog;
  readonly offers: Offers;
  readonly pullNews: PullNews;
}

/** The first attempt of a pull subscription with `workflowMode: onFailure`. All of its state is in the log. */
export function createDirectOffer(dependencies: DirectOfferDependencies): DirectAttempt {
  const { deliveryLog, eventLog, offers, pullNews } = dependencies;

  return async ({ key, event, hold, subscription }) => {
    let isOffered = false;
    const result = await pullNews.until('settled', key.subscriptionId, hold.signal, async () => {
      if (judge(dependencies, subscription(), event).kind !== 'callable') {
        isOffered = false;
        if ((await offers.withdraw(key, 1)) === undefined)
          return isOver(await deliveryLog.standing(key)) ? 'over' : 'declined';
      } else if (!isOffered) {
        await eventLog.keep(key, event);
        isOffered = (await offers.make(key, event, { number: 1, hasWorkflow: false })) !== undefined;
        if (isOffered) return undefined;
      }
      const standing = await deliveryLog.standing(key);
      if (isOver(standing)) return 'over';
      // Another instance, which took over for a while, may have dropped it.
      if (!standing) return 'again';
      return standing.started ? 'failed' : undefined;
    });
    hold.signal.throwIfAborted();
    return result ?? 'again';
  };
}
