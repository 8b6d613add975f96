import { type MessageId, parseMessageId } from './message-position.js';

/** A topic that has been busy keeps up to this many calls waiting, each with a handle in the event loop. */
const MAX_CALLS = 128;
/** A result that the client gave first can reach JavaScript one turn of the event loop later than the next result. */
const TURNS_TO_WAIT = 2;

export interface Receiver<Message> {
  /** Gives the next message in topic order. Make one call at a time. */
  receive(): Promise<Message>;
  /** Drops what has been fetched. The waiting `receive` and all later ones reject with the error. */
  end(error: Error): void;
}

interface Arrival<Message> {
  readonly message: Message;
  readonly position: MessageId;
  readonly turn: number;
}

/** Divides a prefetch between the client's queue and the receiver, one of whose calls is for the waiting `receive`. */
export function dividePrefetch(prefetch: number): { readonly queueSize: number; readonly maxCalls: number } {
  const maxCalls = Math.min(MAX_CALLS, Math.ceil(prefetch / 2));
  return { queueSize: prefetch - maxCalls + 1, maxCalls };
}

const isAfter = (a: MessageId, b: MessageId): boolean =>
  (a.ledger - b.ledger || a.entry - b.entry || a.batch - b.batch) > 0;

function follows(next: MessageId | undefined, before: MessageId | undefined): boolean {
  if (!next || !before || next.batch >= 0 || before.batch >= 0 || next.partition >= 0) return false;
  return next.ledger === before.ledger && next.entry === before.entry + 1;
}

/**
 * Reads a consumer of pulsar-client in topic order. `fetchOne` is its `batchReceive()` for a single message.
 *
 * Each call takes a turn of the event loop, so with one call at a time a busy process would read far more slowly than
 * it publishes. Larger batches do not help, because the client holds a batch back until it is full or a timer fires.
 * So the receiver makes several calls at once while messages keep coming.
 *
 * The client takes messages from its queue in order, and gives the results in that order from one thread. But a new
 * call can take a message ahead of a call that waits, and Node does not keep the order of results within a turn. So
 * messages are sorted by position, and each is held until every result that was given before it must have arrived.
 */
export function createReceiver<Message extends { readonly id: string }>(
  fetchOne: () => Promise<Message[]>,
  maxCalls: number,
  onFailure: (error: unknown) => void,
): Receiver<Message> {
  const arrivals: Arrival<Message>[] = [];
  const ready: Message[] = [];
  let last: MessageId | undefined;
  let openCalls = 0;
  let receivedSinceFetch = 0;
  let turn = 0;
  let isTurnAwaited = false;
  let ended: Error | undefined;
  let wake = (): void => {};

  /** Asks for twice as many as came last time, so a quiet topic has one or two calls open. */
  function fetchMore(): void {
    const wanted = Math.min(maxCalls, Math.max(1, 2 * receivedSinceFetch));
    receivedSinceFetch = 0;
    for (; openCalls + arrivals.length < wanted; openCalls++) fetchOne().then(onResult).catch(onFailure);
  }

  function onResult(messages: Message[]): void {
    openCalls--;
    if (ended) return;
    for (const message of messages) {
      const position = parseMessageId(message.id);
      const before = arrivals.findLastIndex((arrival) => !isAfter(arrival.position, position));
      arrivals.splice(before + 1, 0, { message, position, turn });
    }
    release();
  }

  function onTurn(): void {
    isTurnAwaited = false;
    turn++;
    release();
  }

  function release(): void {
    // With no call open, no earlier message can be on its way.
    const firstHeld = openCalls === 0 ? -1 : arrivals.findIndex((arrival) => turn - arrival.turn < TURNS_TO_WAIT);
    let count = firstHeld < 0 ? arrivals.length : firstHeld;
    // Nor can one lie between a message and the one in the next entry, which is the usual case.
    while (follows(arrivals[count]?.position, arrivals[count - 1]?.position ?? last)) count++;
    for (const { message, position } of arrivals.splice(0, count)) {
      ready.push(message);
      last = position;
    }
    if (arrivals.length > 0 && !isTurnAwaited) {
      isTurnAwaited = true;
      setImmediate(onTurn);
    }
    // A result is empty if the client has just cleared its queue to reconnect. The last call must then be made again.
    if (ready.length > 0 || openCalls === 0) wake();
  }

  return {
    async receive() {
      while (!ended) {
        const message = ready.shift();
        if (message) {
          receivedSinceFetch++;
          return message;
        }
        fetchMore();
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
      throw ended;
    },

    end(error) {
      ended ??= error;
      arrivals.length = 0;
      ready.length = 0;
      wake();
    },
  };
}
