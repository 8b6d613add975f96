import type { Address, Route } from './route.js';

const PAYLOAD_BYTES = 1_024;
const MARK = '"mark":"';
const MARK_BYTES = Buffer.from(MARK);
const QUOTE = 0x22;
const PADDING = 'x'.repeat(PAYLOAD_BYTES);

export interface Counter {
  /** Deliveries owed: accepted events, times their subscribers. */
  expected: number;
  lost: number;
  /** With the calls to a subscriber that was not owed the event. */
  repeated: number;
  reordered: number;
}

type Mark = [streamId: number, number: number];

/** Finds the stream and the number of each event in a webhook's body, in their order, without parsing the rest. */
export function marksIn(body: Buffer): Mark[] {
  const marks: Mark[] = [];
  for (let at = body.indexOf(MARK_BYTES); at >= 0; at = body.indexOf(MARK_BYTES, at + MARK.length)) {
    const start = at + MARK.length;
    const [streamId, number] = body.toString('latin1', start, body.indexOf(QUOTE, start)).split('/');
    marks.push([Number(streamId), Number(number)]);
  }
  return marks;
}

/** The events of one publisher, numbered from 0, and what became of them. Each address is owed its own in order. */
export class Stream {
  /** Milliseconds from the request to each first arrival. */
  readonly delays: number[] = [];
  lastArrival = 0;
  /** Deliveries of accepted events that have not arrived yet. */
  missing = 0;
  /** The calls whose first event is of this stream. */
  calls = 0;
  private expected = 0;
  private repeated = 0;
  private readonly sentAt: number[] = [];
  private readonly accepted = new Set<number>();
  /** For each subscriber. A set keeps the order of first arrivals. */
  private readonly arrivals: Set<number>[];

  constructor(
    private readonly id: number,
    private readonly route: Route,
  ) {
    this.arrivals = Array.from({ length: route.subscribers }, () => new Set());
  }

  /** The next event, which is taken to be sent now. */
  next(): { number: number; json: string } {
    const number = this.sentAt.push(performance.now()) - 1;
    const head = `{${MARK}${this.id}/${number}","padding":"`;
    const padding = PADDING.slice(0, (this.route.payloadBytes ?? PAYLOAD_BYTES) - head.length - 2);
    return { number, json: `${this.addressOf(number).prefix}${head}${padding}"}}` };
  }

  /** The event has been accepted. It may have arrived before that. */
  accept(number: number): void {
    this.accepted.add(number);
    for (const index of this.addressOf(number).owed ?? this.arrivals.keys()) {
      this.expected++;
      if (!this.arrivals[index]?.has(number)) this.missing++;
    }
  }

  arrive(subscriber: number, number: number): void {
    const sentAt = this.sentAt[number];
    const arrived = sentAt === undefined ? undefined : this.arrivalsAt(subscriber, this.addressOf(number));
    if (sentAt === undefined || !arrived || arrived.has(number)) {
      this.repeated++;
      return;
    }
    arrived.add(number);
    this.lastArrival = performance.now();
    this.delays.push(this.lastArrival - sentAt);
    if (this.accepted.has(number)) this.missing--;
  }

  addTo(tally: Counter): void {
    tally.expected += this.expected;
    tally.lost += this.missing;
    tally.repeated += this.repeated;
    for (const arrived of this.arrivals) {
      const highest = new Map<Address | number, number>();
      for (const number of arrived) {
        // An event that got a 503 may be stored all the same, and at any place.
        if (!this.accepted.has(number)) continue;
        const address = this.addressOf(number);
        const group = address.orderGroup ?? address;
        if (number < (highest.get(group) ?? -1)) tally.reordered++;
        else highest.set(group, number);
      }
    }
  }

  /** Undefined if the subscriber is not owed the events of this address. */
  private arrivalsAt(subscriber: number, { firstSubscriber, owed }: Address): Set<number> | undefined {
    const index = subscriber - firstSubscriber;
    return owed && !owed.includes(index) ? undefined : this.arrivals[index];
  }

  private addressOf(number: number): Address {
    const { addresses } = this.route;
    const address = addresses[number % addresses.length];
    if (!address) throw new Error('A route needs at least one address.');
    return address;
  }
}
