import { Check, Clock, X } from 'lucide-react';
import { useState } from 'react';
import type { Attempt, Delivery, Subscription } from '../../../src/client/index.js';
import { hasEnded } from '../../../src/domain/delivery.js';
import { useEntry } from '../api/queries.js';
import { Button } from '../parts/button.js';
import { CodeBlock } from '../parts/code-block.js';
import { FullTime, Time } from '../parts/time.js';
import { counted, deadlineRule, formatCount, REASONS } from '../text/wording.js';

/** Ten days of retries are some 3,000 attempts. */
const SHOWN_AT_FIRST = 10;

function Step({ attempt }: { attempt: Attempt }) {
  const { number, startDate, durationInMillis, httpStatus, errorClass, error, responseBody } = attempt;
  return (
    <li data-tone={errorClass ? 'bad' : 'good'}>
      {errorClass ? <X /> : <Check />}
      <div className="step-head">
        <strong>{error ?? (httpStatus === null ? 'Accepted' : `HTTP ${httpStatus}`)}</strong>
        <Time date={startDate} />
      </div>
      <small>
        Attempt {formatCount(number)} · {errorClass ? REASONS[errorClass] : 'Delivered'} ·{' '}
        {formatCount(durationInMillis)} ms
      </small>
      {responseBody && <CodeBlock>{responseBody}</CodeBlock>}
    </li>
  );
}

function whyNoDate(state: Delivery['state'], subscription: Subscription | undefined): string {
  if (subscription?.paused) return 'Waits until its subscription is resumed';
  if (state !== 'pending') return 'No further attempt is planned';
  return subscription?.type === 'pull' ? 'Waits for a consumer to take it' : 'Waits its turn, or a call is in flight';
}

function NextStep({ delivery }: { delivery: Delivery }) {
  const { state, subscriptionCode, deadlineDate, deadlineReason } = delivery;
  const subscription = useEntry('subscriptions', subscriptionCode).data?.value;
  const nextAttemptDate = !subscription?.paused && delivery.nextAttemptDate;
  return (
    <li data-tone="warning">
      <Clock />
      <div className="step-head">
        <strong>{nextAttemptDate ? 'Next attempt' : whyNoDate(state, subscription)}</strong>
        <span>{nextAttemptDate && <FullTime date={nextAttemptDate} />}</span>
      </div>
      <small>
        Deadline: <FullTime date={deadlineDate} />. {deadlineRule(deadlineReason)}
      </small>
    </li>
  );
}

/** Newest first, beneath what comes next for an open delivery. */
export function AttemptTimeline({ attempts, delivery }: { attempts: readonly Attempt[]; delivery?: Delivery }) {
  const [showsAll, setShowsAll] = useState(false);
  const shown = showsAll ? attempts : attempts.slice(-SHOWN_AT_FIRST);
  return (
    <div className="timeline">
      <ol>
        {delivery && !hasEnded(delivery.state) && <NextStep delivery={delivery} />}
        {shown.toReversed().map((attempt) => (
          <Step key={attempt.number} attempt={attempt} />
        ))}
      </ol>
      {shown.length < attempts.length && (
        <Button onClick={() => setShowsAll(true)}>
          Show {counted(attempts.length - shown.length, 'earlier attempt')}
        </Button>
      )}
    </div>
  );
}
