import { CALL_LEASE_SECONDS, type DeliveryLog } from '../db/delivery-log.js';
import type { Subscription } from '../domain/catalog.js';
import type { DeliveryKey, Ending, TimedAttempt } from '../domain/delivery.js';
import type { Event } from '../domain/event.js';
import { namespacePath } from '../domain/namespace.js';
import type { Telemetry } from '../domain/telemetry.js';
import { keepTrying, type Patience } from '../platform/patience.js';
import type { CallSubscriber } from '../webhook/envelope.js';

const LEASE_RENEWAL_MILLIS = (CALL_LEASE_SECONDS * 1000) / 4;

/** The signal fires when the process can wait no longer. */
export interface CallDependencies extends Patience {
  readonly deliveryLog: DeliveryLog;
  readonly callSubscriber: CallSubscriber;
  readonly telemetry: Telemetry;
}

interface Call {
  readonly key: DeliveryKey;
  readonly subscription: Subscription;
  readonly event: Event;
  readonly number: number;
  /** The payload was encrypted, so the response is to be too. */
  readonly encrypt: boolean;
}

/** Calls the subscriber under a lease that the caller has claimed, and gives the lease back with the attempt. */
export async function callAndRecord(
  dependencies: CallDependencies,
  { key, subscription, event, number, encrypt }: Call,
): Promise<{ attempt: TimedAttempt; ending: Ending }> {
  const { deliveryLog, logger } = dependencies;
  // A renewal that fails is made up for by the next one.
  const renewal = setInterval(() => deliveryLog.renewLease(key).catch(() => {}), LEASE_RENEWAL_MILLIS);
  try {
    const attempt = await dependencies.telemetry.attempt({ subscription, event, number }, (traceparent) =>
      dependencies.callSubscriber(subscription, { ...event, traceparent }, number),
    );
    const { httpStatus, errorClass, error, durationInMillis } = attempt;
    const line = {
      namespace: namespacePath(key),
      subscriptionCode: key.subscriptionCode,
      eventId: event.id,
      attempt: number,
      durationInMillis,
    };
    if (errorClass === null) logger.info({ ...line, httpStatus }, 'Delivered');
    else logger.warn({ ...line, errorClass, cause: error }, 'Attempt failed');

    // Failing here would lose the outcome, and the subscriber would be called again.
    const ending = await keepTrying('log an attempt', dependencies, () =>
      deliveryLog.recordAttempt(key, attempt, { encrypt }),
    );
    return { attempt, ending };
  } finally {
    clearInterval(renewal);
  }
}
