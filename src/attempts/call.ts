import type { Subscription } from '../domain/catalog.js';
import type { TimedAttempt } from '../domain/delivery.js';
import type { Event } from '../domain/event.js';
import { namespacePath } from '../domain/namespace.js';
import type { RetryCalendar } from '../domain/retry-calendar.js';
import type { Telemetry } from '../domain/telemetry.js';
import type { Logger } from '../platform/logger.js';
import type { CallSubscriber } from '../webhook/envelope.js';

export interface CallDependencies {
  readonly callSubscriber: CallSubscriber;
  readonly retryCalendar: RetryCalendar;
  readonly telemetry: Telemetry;
  readonly logger: Logger;
}

export interface Call {
  readonly subscription: Subscription;
  /** With its payload in clear. */
  readonly event: Event;
  readonly number: number;
}

/** Calls the subscriber, with the metrics, the span and the log line of an attempt. */
export async function makeCall(
  { callSubscriber, retryCalendar, telemetry, logger }: CallDependencies,
  call: Call,
): Promise<TimedAttempt> {
  const { subscription, event, number } = call;
  const attempt = await telemetry.attempt(call, (traceparent) =>
    callSubscriber(subscription, traceparent === event.traceparent ? event : { ...event, traceparent }, number),
  );
  const { httpStatus, errorClass, error, durationInMillis } = attempt;
  if (errorClass === null) retryCalendar.noteSuccess(subscription.id);
  const line = {
    namespace: namespacePath(subscription),
    subscriptionCode: subscription.code,
    eventId: event.id,
    attempt: number,
    durationInMillis,
  };
  if (errorClass === null) logger.info(Object.assign(line, { httpStatus }), 'Delivered');
  else logger.warn(Object.assign(line, { errorClass, cause: error }), 'Attempt failed');
  return attempt;
}
