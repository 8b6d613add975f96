import { countOfEvents } from '../domain/batch.js';
import type { DeadReason } from '../domain/delivery.js';
import { formatDuration } from '../domain/duration.js';
import type { FailedAttempt, RetryPlan } from '../domain/retry-policy.js';

// The lines that the Temporal Web UI shows on its timeline.

/** The UI reads a summary as Markdown and the server takes 400 bytes, while an error may quote a user's host name. */
function plain(text: string): string {
  return text.replace(/[^\w .,:;()'=/-]/g, ' ').slice(0, 160);
}

export function attemptSummary(number: number, eventCount: number | undefined): string {
  return eventCount === undefined ? `Attempt ${number}` : `Attempt ${number}: ${countOfEvents(eventCount)}`;
}

export function waitSummary(failure: FailedAttempt, plan: RetryPlan, now: number, eventCount?: number): string {
  const size = eventCount === undefined ? '' : ` with ${countOfEvents(eventCount)}`;
  const met = `Attempt ${failure.number}${size}: ${plain(failure.error)}.`;
  const end = `in ${formatDuration(plan.deadline - now)} (${plan.deadlineReason})`;
  if (plan.nextAttempt === null) return `${met} Dead letter ${end}`;
  return `${met} Retry in ${formatDuration(plan.nextAttempt - now)}, give up ${end}`;
}

export function deadLetterSummary(reason: DeadReason, attemptCount: number): string {
  return `Dead letter: ${reason}, after ${attemptCount} ${attemptCount === 1 ? 'attempt' : 'attempts'}`;
}
