import { expect, test } from 'vitest';
import { decide } from '../../src/delivery/decision.js';
import { NEW_STATUS } from '../../src/delivery/status.js';

const NOW = 1_000;

/** A first attempt that may call, with some of its facts changed. `null` takes one away. */
function stepFor({ request = {}, status = {}, fields = {}, event = {}, isEventTypeActive = true, cooldownEnd = 0 }) {
  return decide({
    request: { round: 0, number: 1, cancelRequested: false, hasWorkflow: true, ...request },
    status: status ? { ...NEW_STATUS, ...status } : undefined,
    subscription: fields ? { fields: { paused: false, active: true, ...fields } } : undefined,
    event: event ? { expiry: NOW + 1, match: 'yes', ...event } : undefined,
    isEventTypeActive,
    cooldownEnd,
    now: NOW,
  });
}

const cancel = (cause) => ({ kind: 'cancel', by: { cause } });
const deadLetter = (reason) => ({ kind: 'deadLetter', reason });
const ended = (state, more = {}) => ({ kind: 'ended', ending: { state, reason: null, attemptCount: 0, ...more } });
const BY_KEY = { cause: 'request', principal: 'key:1' };

test.each([
  ['nothing stands in the way', {}, { kind: 'call' }],
  ['a retry is due', { request: { number: 2 }, status: { attemptCount: 1, state: 'retrying' } }, { kind: 'call' }],
  ['the attempt has been made', { status: { attemptCount: 1 } }, { kind: 'reportFailure' }],
  ['it is delivered', { status: { state: 'delivered' } }, ended('delivered')],
  [
    'it is cancelled',
    { status: { state: 'cancelled', cancelledBy: BY_KEY } },
    ended('cancelled', { cancelledBy: BY_KEY }),
  ],
  ['a cancel lost to a success', { status: { state: 'delivered', cancelledBy: BY_KEY } }, ended('delivered')],
  ['a later round has begun', { status: { round: 1 } }, ended('cancelled')],
  ['the log has lost the round', { request: { round: 1 } }, cancel('eventMissing')],
  ['the log has lost the delivery', { status: null }, cancel('eventMissing')],
  ['the log has lost the event', { event: null }, cancel('eventMissing')],
  ['the subscription is deleted', { fields: null, event: null }, cancel('subscriptionDeleted')],
  ['a signal has come', { request: { cancelRequested: true } }, cancel('signal')],
  ['the log has a cancel', { status: { cancelRequested: true } }, cancel('signal')],
  [
    'a call is in flight, even after an end',
    { status: { calling: true, state: 'cancelled' } },
    { kind: 'waitForCall' },
  ],
  ['a consumer has it', { status: { receiptEnd: 5, cancelRequested: true } }, { kind: 'waitForConsumer', until: 5 }],
  ['a workflow has it', { request: { hasWorkflow: false }, status: { started: true } }, { kind: 'leaveToWorkflow' }],
  ['it is paused, even past the expiry', { fields: { paused: true }, event: { expiry: 0 } }, { kind: 'blocked' }],
  ['the event has expired', { event: { expiry: NOW }, fields: { active: false } }, deadLetter('expired')],
  ['the subscription is inactive', { fields: { active: false } }, deadLetter('inactiveSubscription')],
  ['the event type is inactive', { isEventTypeActive: false }, deadLetter('inactiveEventType')],
  ['the ciphertext is altered', { event: { isUnreadable: true } }, deadLetter('unreadable')],
  ['a key is missing', { event: { missingKeyId: 'k', match: 'undecided' } }, { kind: 'blocked', missingKeyId: 'k' }],
  ['a key is missing past the expiry', { event: { missingKeyId: 'k', expiry: 0 } }, deadLetter('expired')],
  ['the subscriber has asked for a wait', { cooldownEnd: NOW + 1 }, { kind: 'blocked', cooldownEnd: NOW + 1 }],
  ['that wait is over', { cooldownEnd: NOW }, { kind: 'call' }],
  ['the event expires during that wait', { cooldownEnd: NOW + 1, event: { expiry: NOW } }, deadLetter('expired')],
  ['it does not match after all, expired or not', { event: { match: 'no', expiry: 0 } }, cancel('filter')],
])('when %s', (_, facts, step) => {
  expect(stepFor(facts)).toEqual(step);
});
