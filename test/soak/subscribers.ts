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
  /** While it is above 0, each call takes this long for each of its events. */
  millisPerEvent: number;
}

export interface Subscribers {
  readonly port: number;
  /** Begins to take a subscription's calls. `failures` is the share of them that fail. */
  open(subscriptionCode: string, name: string, failures: number): Inbox;
  /** The requests that named no subscription, such as an empty batch. */
  strays(): number;
  close(): void;
}

interface Envelope {
  readonly id: string;
  readonly eventTypeCode: string;
  readonly subscriptionCode: string;
  readonly redeliveryCount: number;
  readonly payload: { readonly sequence: number };
}

interface Incoming {
  readonly body: Envelope | Envelope[] | undefined;
  readonly headers: Record<string, string>;
}

const envelopesOf = ({ body = [] }: Incoming): Envelope[] => [body].flat();

/** A batch is taken or failed as a whole, and a refused event decides before a failed one. */
const worstOf = (statuses: readonly number[]): number => (statuses.includes(REFUSED) ? REFUSED : Math.max(...statuses));

/** One server for all subscriptions. The seed decides what it answers to an event's first call, its second and so on. */
export async function startSubscribers(chance: Chance): Promise<Subscribers> {
  const answerers = new Map<string, (incoming: Incoming) => Promise<number>>();
  let strays = 0;
  const server = await startSubscriber((incoming: Incoming) => {
    // Its own list, with every body, would grow for as long as the soak runs.
    server.calls.length = 0;
    const answer = answerers.get(envelopesOf(incoming)[0]?.subscriptionCode ?? '');
    if (!answer) strays++;
    return answer?.(incoming) ?? 404;
  });

  function open(subscriptionCode: string, name: string, failures: number): Inbox {
    const inbox: Inbox = { calls: [], reached: -1, millisPerEvent: 0 };
    const callCounts = new Map<number, number>();
    let requests = 0;

    function statusOf(sequence: number, count: number): number {
      const firstDraw = chance('fails', name, sequence, 1);
      if (firstDraw < failures * REFUSED_SHARE) return REFUSED;
      // A repeat of a success may fail too.
      const share = count > 1 && firstDraw < failures ? FAILS_AGAIN : failures;
      return chance('fails', name, sequence, count) < share ? 500 : ACCEPTED;
    }

    answerers.set(subscriptionCode, async (incoming) => {
      const [request, time, webhookId] = [requests++, now(), incoming.headers['webhook-id'] ?? ''];
      const calls = envelopesOf(incoming).map((envelope, index, { length: size }): Call => {
        const { id, eventTypeCode, redeliveryCount, payload } = envelope;
        const batch = Array.isArray(incoming.body) ? { request, index, size } : undefined;
        return { id, eventTypeCode, webhookId, sequence: payload.sequence, attempt: redeliveryCount + 1, time, batch };
      });
      inbox.calls.push(...calls);
      const statuses = calls.map(({ sequence }) => {
        const count = (callCounts.get(sequence) ?? 0) + 1;
        callCounts.set(sequence, count);
        inbox.reached = Math.max(inbox.reached, sequence);
        return statusOf(sequence, count);
      });
      // A call that does not wait for this one shows up meanwhile.
      if (calls.some(({ sequence }) => chance('slow', name, sequence) < SLOW_SHARE)) await sleep(SLOW_MILLIS);
      if (inbox.millisPerEvent > 0) await sleep(inbox.millisPerEvent * calls.length);
      const answer = { status: worstOf(statuses), time: now() };
      for (const call of calls) call.answer = answer;
      return answer.status;
    });
    return inbox;
  }

  return { port: Number(new URL(server.url).port), open, strays: () => strays, close: server.close };
}
