import type { Attempt, Delivery } from '../../domain/delivery.js';
import { EngineDownError, Refusal, UnfinishedError, unavailableToCustomer } from '../../domain/errors.js';
import type { SubscriptionStats } from '../../domain/stats.js';

// What a customer may see can still speak of the owner's people, hosts and settings. These functions take that out.

/** Advice that names a setting is the last part of a message. */
const withoutAdvice = (message: string): string => message.replace(/; [^;]*\bPOSTRIDER_[^;]*$/, '');

function causeForCustomer(error: string | null): string | null {
  if (error === null) return null;
  return error.includes('the proxy failed') ? "the sender's proxy made no connection" : withoutAdvice(error);
}

export const attemptForCustomer = (attempt: Attempt): Attempt => ({
  ...attempt,
  error: causeForCustomer(attempt.error),
});

export function deliveryForCustomer({ cancelledBy, ...delivery }: Omit<Delivery, 'workflowUrl'>): Delivery {
  return { ...delivery, workflowUrl: null, ...(cancelledBy && { cancelledBy: { cause: cancelledBy.cause } }) };
}

export function statsForCustomer(stats: SubscriptionStats): SubscriptionStats {
  const { stuckOn, lastFailure } = stats;
  const lastAttempt = stuckOn?.lastAttempt ? attemptForCustomer(stuckOn.lastAttempt) : null;
  return {
    ...stats,
    stuckOn: stuckOn && { ...deliveryForCustomer(stuckOn), lastAttempt },
    lastFailure: lastFailure && { ...lastFailure, error: causeForCustomer(lastFailure.error) },
    heldBackBy: null,
  };
}

/** Of anything thrown. An engine's failure names its address, and may count the events of others. */
export function errorForCustomer(error: unknown): unknown {
  if (error instanceof UnfinishedError)
    return new UnfinishedError(
      'The service is unavailable. The change has been stored all the same, so do not send it again.',
    );
  if (error instanceof EngineDownError || (error instanceof Refusal && error.kind === 'unavailable'))
    return unavailableToCustomer();
  return error instanceof Refusal
    ? new Refusal(error.kind, withoutAdvice(error.message), error.retryAfterSeconds)
    : error;
}
