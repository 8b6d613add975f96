import { type OfferDependencies, offerAttempt } from '../activities/offer.js';
import type { Catalog } from '../catalog/cache.js';
import { CLASS_TTL_FIELDS, type Subscription } from '../domain/catalog.js';
import { type DeliveryKey, type Ending, hasEnded, type TimedAttempt } from '../domain/delivery.js';
import type { AttemptRequest, AttemptResult } from '../domain/delivery-workflow.js';
import type { Event } from '../domain/event.js';
import type { TimedErrorClass } from '../domain/outcome.js';
import { type RetryContext, sleep, withRetries } from '../platform/tasks.js';
import { type Call, type CallDependencies, makeCall } from './call.js';
import { type JudgeDependencies, judge } from './decision.js';
import type { DeliveryLog } from './delivery-log.js';
import { LEASE_RENEWAL_MILLIS } from './delivery-log.js';
import { isBounded, type TakePermit } from './limits/permits.js';
import type { Standing } from './status.js';

const LEASE_POLL_MILLIS = 200;

/** The signal fires when the process can wait no longer. */
export interface AttemptDependencies extends CallDependencies, JudgeDependencies, OfferDependencies, RetryContext {
  readonly deliveryLog: DeliveryLog;
  readonly takePermit: TakePermit;
  /** The broker's defaults, for a subscription that sets none. */
  readonly classTimeToLiveInSeconds: Readonly<Record<TimedErrorClass, number>>;
}

/** Undefined only if it is deleted: this worker may not have heard of a new subscription yet. */
export async function subscriptionOf(catalog: Catalog, key: DeliveryKey): Promise<Subscription | undefined> {
  if (!catalog.byId('subscription', key.subscriptionId)) await catalog.refresh();
  return catalog.byId('subscription', key.subscriptionId);
}

function ended({ state, reason, attemptCount }: Ending): AttemptResult {
  return { kind: 'ended', ending: { state, reason, attemptCount } };
}

function isDue({ state, cancelRequested, calling, attemptCount }: Standing, number: number): boolean {
  return !hasEnded(state) && !cancelRequested && !calling && attemptCount < number;
}

/** One attempt of a delivery. The log decides whether a call is made, so running it again repeats no call. */
export function createAttempt(dependencies: AttemptDependencies): (request: AttemptRequest) => Promise<AttemptResult> {
  const { catalog, eventLog, deliveryLog, takePermit, retryCalendar, signal } = dependencies;

  function failed(attempt: TimedAttempt, subscription: Subscription): AttemptResult {
    const errorClass = attempt.errorClass ?? 'other';
    const startTime = Date.parse(attempt.startDate);
    const classTimeToLiveInSeconds =
      errorClass === 'other'
        ? null
        : subscription.fields[CLASS_TTL_FIELDS[errorClass]] || dependencies.classTimeToLiveInSeconds[errorClass];
    const { number, notBefore } = attempt;
    const times = { startTime, endTime: startTime + attempt.durationInMillis, notBefore, classTimeToLiveInSeconds };
    return { kind: 'failed', failure: { number, errorClass, error: attempt.error ?? '', ...times } };
  }

  /** Calls under a lease that has been claimed, and gives the lease back with the attempt. */
  async function callAndRecord(key: DeliveryKey, call: Call, encrypt: boolean): Promise<AttemptResult> {
    // A renewal that fails is made up for by the next one.
    const renewal = setInterval(() => deliveryLog.renewLease(key).catch(() => {}), LEASE_RENEWAL_MILLIS);
    try {
      const attempt = await makeCall(dependencies, call);
      // Failing here would lose the outcome, and the subscriber would be called again.
      const ending = await withRetries('log an attempt', dependencies, () =>
        deliveryLog.recordAttempt(key, attempt, { encrypt }),
      );
      return hasEnded(ending.state) ? ended(ending) : failed(attempt, call.subscription);
    } finally {
      clearInterval(renewal);
    }
  }

  /** Undefined if the log allows no call, or if the subscription has changed while the call waited for room. */
  async function callIfDue(key: DeliveryKey, event: Event, call: Call): Promise<AttemptResult | undefined> {
    const { subscription, number } = call;
    // Only a call that will be made may take up room.
    const standing = isBounded(subscription) ? await deliveryLog.standing(key) : undefined;
    if (standing && !isDue(standing, number)) return undefined;
    const permit = await takePermit(subscription, { goesFirst: number > 1 || key.round > 0 });
    if (!permit) return deliveryLog.start(key, event).then(() => ({ kind: 'held', isBusy: true }));
    try {
      const isUnchanged = catalog.byId('subscription', subscription.id) === subscription;
      if (!isUnchanged || !(await deliveryLog.claimCall(key, event, number - 1))) return undefined;
      return await callAndRecord(key, call, event.encrypted === true);
    } finally {
      await permit.release();
    }
  }

  async function takeTurn(request: AttemptRequest, event: Event): Promise<AttemptResult> {
    const { key, number, cancelRequested } = request;
    for (;;) {
      const subscription = await subscriptionOf(catalog, key);
      const verdict = subscription && judge(dependencies, subscription, event);
      const isWanted = verdict?.kind === 'callable' && !cancelRequested;
      if (subscription?.fields.type === 'pull') {
        const result = await offerAttempt(dependencies, request, event, isWanted);
        if (result) return result;
      } else if (subscription && isWanted) {
        const result = await callIfDue(key, event, { subscription, event: verdict.event, number });
        if (result) return result;
      }

      await deliveryLog.start(key, event);
      const standing = await deliveryLog.standing(key);
      if (standing && !standing.calling) {
        if (hasEnded(standing.state)) return ended(standing);
        if (!subscription || cancelRequested || standing.cancelRequested) {
          return ended(await deliveryLog.end(key, 'cancelled', null));
        }
        const madeAlready = standing.attemptCount >= number && (await deliveryLog.lastAttempt(key));
        if (madeAlready) return failed(madeAlready, subscription);
        if (verdict?.kind === 'held') await deliveryLog.recordPause(key);
        if (verdict && verdict.kind !== 'callable') return verdict;
      }
      // Another run of this attempt has a call in flight. Its result will do for both.
      await sleep(LEASE_POLL_MILLIS, signal);
    }
  }

  async function run(request: AttemptRequest): Promise<AttemptResult> {
    const { key } = request;
    // A retry may have been woken by a change that another instance has just made.
    if (!request.event || catalog.byId('subscription', key.subscriptionId)?.fields.paused) await catalog.refresh();
    const event = request.event ?? (await eventLog.eventOf(key));
    const result = await takeTurn(request, event);
    // From here on the workflow passes ids only, and the log may be trailing.
    if (request.event && result.kind !== 'ended') await eventLog.keep(key, event);
    if (result.kind !== 'failed') return result;
    return { kind: 'failed', failure: retryCalendar.book(key, result.failure, Date.parse(event.expirationDate)) };
  }

  // While Postgres is down, only this process knows that a call was made.
  const underWay = new Map<string, Promise<AttemptResult>>();
  return (request) => {
    const id = `${request.key.subscriptionId}:${request.key.eventId}:${request.key.round}:${request.number}`;
    const result = underWay.get(id) ?? run(request).finally(() => underWay.delete(id));
    underWay.set(id, result);
    return result;
  };
}
