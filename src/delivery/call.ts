import type { TimedAttempt } from '../domain/delivery.js';
import type { Event } from '../domain/event.js';
import { namespacePath } from '../domain/namespace.js';
import type { Attempted, Telemetry } from '../domain/telemetry.js';
import type { Logger } from '../platform/logger.js';
import type { CallSubscriber } from './destinations/index.js';
import type { RetryCalendar } from './limits/retry-calendar.js';

export interface ReportDependencies {
  readonly retryCalendar: RetryCalendar;
  readonly telemetry: Telemetry;
  readonly logger: Logger;
}

export interface CallDependencies extends ReportDependencies {
  readonly callSubscriber: CallSubscriber;
}

export interface Call extends Attempted {
  /** With its payload in clear. */
  readonly event: Event;
}

/** Gives an attempt its metrics, its span and its log line. */
export async function reported(
  { retryCalendar, telemetry, logger }: ReportDependencies,
  call: Attempted,
  work: Parameters<Telemetry['attempt']>[1],
): Promise<TimedAttempt> {
  const { subscription, event, number } = call;
  const attempt = await telemetry.attempt(call, work);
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

export function makeCall(dependencies: CallDependencies, call: Call): Promise<TimedAttempt> {
  const { subscription, event, number } = call;
  return reported(dependencies, call, (traceparent) =>
    dependencies.callSubscriber(
      subscription,
      traceparent === event.traceparent ? event : { ...event, traceparent },
      number,
    ),
  );
}
