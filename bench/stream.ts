const PAYLOAD_BYTES = 1_024;
const MARK = '"mark":"';
const PADDING = 'x'.repeat(PAYLOAD_BYTES);

/** Where events are published, and how many subscribers get each. */
export interface Route {
  readonly publicationCode: string;
  readonly subscribers: number;
}

export interface Counter {
  /** Deliveries owed: accepted events, times their subscribers. */
  expected: number;
  lost: number;
  repeated: number;
  reordered: number;
}

/** Finds the stream and the number of the event in a webhook's body, without parsing the rest. */
export function markIn(body: Buffer): [streamId: number, number: number] {
  const start = body.indexOf(MARK) + MARK.length;
  const [streamId, number] = body.toString('latin1', start, body.indexOf('"', start)).split('/');
  return [Number(streamId), Number(number)];
}

/** The events of one publisher, numbered from 0, and what became of them. They are owed in this order. */
export class Stream {
  /** Milliseconds from the request to each first arrival. */
  readonly delays: number[] = [];
  lastArrival = 0;
  /** Deliveries of accepted events that have not arrived yet. */
  missing = 0;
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
    const payload = `${head}${PADDING.slice(head.length + 2)}"}`;
    return { number, json: `{"publicationCode":"${this.route.publicationCode}","payload":${payload}}` };
  }

  /** The event has got its 201. It may have arrived before that. */
  accept(number: number): void {
    this.accepted.add(number);
    for (const arrived of this.arrivals) if (!arrived.has(number)) this.missing++;
  }

  /** False for a call that no subscriber of this stream should get. */
  arrive(subscriber: number, number: number): boolean {
    const [arrived, sentAt] = [this.arrivals[subscriber], this.sentAt[number]];
    if (!arrived || sentAt === undefined) return false;
    if (arrived.has(number)) {
      this.repeated++;
      return true;
    }
    arrived.add(number);
    this.lastArrival = performance.now();
    this.delays.push(this.lastArrival - sentAt);
    if (this.accepted.has(number)) this.missing--;
    return true;
  }

  addTo(tally: Counter): void {
    tally.expected += this.accepted.size * this.arrivals.length;
    tally.lost += this.missing;
    tally.repeated += this.repeated;
    for (const arrived of this.arrivals) {
      let highest = -1;
      // An event that got a 503 may be stored all the same, and at any place.
      for (const number of [...arrived].filter((each) => this.accepted.has(each))) {
        if (number < highest) tally.reordered++;
        highest = Math.max(highest, number);
      }
    }
  }
}
