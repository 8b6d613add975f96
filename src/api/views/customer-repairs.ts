import type { Customer } from '../../domain/catalog.js';
import { Refusal } from '../../domain/errors.js';
import type { Namespace } from '../../domain/namespace.js';
import type { KeyedLimit } from '../../platform/keyed-limit.js';
import type { ViewDependencies } from './owner.js';
import type { View } from './view.js';

// A delivery that is opened again, and a replay, each have a workflow that may run for days beside the queue.
const MOST_REOPENED = 20;
const MOST_REPLAYS = 4;
const RETRY_AFTER_SECONDS = 10;

interface Own {
  readonly at: Namespace;
  readonly customers: readonly Customer[];
  subscriptionIds(): readonly string[];
}

const tooMany = (what: string): Refusal =>
  new Refusal('overQuota', `${what} under way already. Wait until one has ended, or stop one.`, RETRY_AFTER_SECONDS);

export interface CustomerViewDependencies extends ViewDependencies {
  /** The requests of one customer that count and then add take turns, or many at once would all find room. */
  readonly inTurn: KeyedLimit;
}

/** Cancel, retry and replay, for a customer's own subscriptions and within its share of Temporal. */
export function customerRepairs(
  { cancellations, retries, replays, inTurn }: CustomerViewDependencies,
  { at, customers, subscriptionIds }: Own,
): Pick<View, 'cancellations' | 'retries' | 'replays'> {
  const ownerId = customers[0]?.id ?? '';
  const list: View['replays']['list'] = (_, filter, limit, after) =>
    replays.list(at, { ...filter, subscriptionIds: subscriptionIds() }, limit, after);

  return {
    cancellations: {
      async cancel(scope, by) {
        const ids = subscriptionIds().filter((id) => id === (scope.subscriptionId ?? id));
        let count = 0;
        for (const subscriptionId of ids) count += await cancellations.cancel({ ...scope, subscriptionId }, by);
        return count;
      },
    },

    retries: {
      retryNow: retries.retryNow,
      reopen: (key) =>
        inTurn(ownerId, async () => {
          if ((await retries.openCount(subscriptionIds())) >= MOST_REOPENED)
            throw tooMany(`${MOST_REOPENED} retries are`);
          return retries.reopen(key);
        }),
    },

    replays: {
      ...{ list, count: replays.count, stop: replays.stop },
      create: (subscription, request, givenKey) =>
        inTurn(ownerId, async () => {
          // Keys hold for a whole namespace. No header can carry the line break, so this one is nobody else's.
          const idempotencyKey = givenKey === null ? null : `${subscription.customerId}\n${givenKey}`;
          const isRepeat = idempotencyKey !== null && (await replays.list(at, { idempotencyKey }, 1)).length > 0;
          if (!isRepeat && (await list(at, { status: 'running' }, MOST_REPLAYS)).length >= MOST_REPLAYS)
            throw tooMany(`${MOST_REPLAYS} replays are`);
          return replays.create(subscription, request, idempotencyKey);
        }),
    },
  };
}
