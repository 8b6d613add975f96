import { setTimeout as sleep } from 'node:timers/promises';
import { startSubscriber } from '../support/subscriber.js';
import type { Chance } from './chance.js';
import { ACCEPTED, type Call, REFUSED } from './evidence.js';

/** Finer than `Date.now()`, in which a call may seem to begin with the answer that it follows. */
const now = (): number => performance.timeOrigin + performance.now();

const SLOW_SHARE = 0.02;
const SLOW_MILLIS = 100;
/** Of the calls that follow a failure, so that some deliveries need a third and a fourth attempt. */
const FAILS_AGAIN = 0.2;
/** Of the events whose first call fails. */
const REFUSED_SHARE = 0.15;

export interface Inbox {
  readonly calls: Call[];
  /** The highest sequence number that has arrived. */
  reached: number;
}

export interface Subscribers {
  readonly port: number;
  /** Begins to take a subscription's calls. `failures` is the share of them that fail. */
  open(subscriptionCode: string, name: string, failures: number): Inbox;
  close(): void;
}

interface Incoming {
  readonly body: { id: string; subscriptionCode: string; redeliveryCount: number; payload: { sequence: number } };
  readonly headers: Record<string, string>;
}

/** One server for all subscriptions. The seed decides what it answers to an event's first call, its second and so on. */
export async function startSubscribers(chance: Chance): Promise<Subscribers> {
  const answerers = new Map<string, (incoming: Incoming) => Promise<number>>();
  const server = await startSubscriber((incoming: Incoming) => {
    // Its own list, with every body, would grow for as long as the soak runs.
    server.calls.length = 0;
    return answerers.get(incoming.body.subscriptionCode)?.(incoming) ?? 404;
  });

  function open(subscriptionCode: string, name: string, failures: number): Inbox {
    const inbox: Inbox = { calls: [], reached: -1 };
    const callCounts = new Map<number, number>();

    function statusOf(sequence: number, count: number): number {
      const firstDraw = chance('fails', name, sequence, 1);
      if (firstDraw < failures * REFUSED_SHARE) return REFUSED;
      // A repeat of a success may fail too.
      const share = count > 1 && firstDraw < failures ? FAILS_AGAIN : failures;
      return chance('fails', name, sequence, count) < share ? 500 : ACCEPTED;
    }

    answerers.set(subscriptionCode, async ({ body: { id, redeliveryCount, payload }, headers }) => {
      const { sequence } = payload;
      const count = (callCounts.get(sequence) ?? 0) + 1;
      callCounts.set(sequence, count);
      const webhookId = headers['webhook-id'] ?? '';
      const call: Call = { id, webhookId, sequence, attempt: redeliveryCount + 1, time: now() };
      inbox.calls.push(call);
      inbox.reached = Math.max(inbox.reached, sequence);
      // A call that does not wait for this one shows up meanwhile.
      if (chance('slow', name, sequence) < SLOW_SHARE) await sleep(SLOW_MILLIS);
      call.answer = { status: statusOf(sequence, count), time: now() };
      return call.answer.status;
    });
    return inbox;
  }

  return { port: Number(new URL(server.url).port), open, close: server.close };
}
