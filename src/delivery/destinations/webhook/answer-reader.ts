// The one reader of what subscribers, issuers and the proxy answer. It is as lenient as curl, because a 200 that is
// refused has its event sent again for days. undici's parser, Node's in its lenient mode and http-parser-js each refuse
// answers that curl takes, such as one with two lengths that differ.

/** curl's limit, for all that is not body: the heads, interim ones too, and the lines between chunks. */
export const MAX_HEAD_KIB = 300;
/** Reading stops here and the connection is dropped. Up to it, reading on is cheaper than connecting again. */
const MAX_BODY_BYTES = 65_536;

const STATUS_LINE = /^HTTP\/(1\.[01]|2|2\.0) +([1-9]\d\d)(?!\d)/i;
const LINE_FEED = 0x0a;
export const NO_BYTES = Buffer.alloc(0);

export interface Head {
  readonly version: string;
  readonly status: number;
  /** By name in lower case. */
  readonly headers: Map<string, string[]>;
}

/** Why reading has stopped before the end of the answer. */
export type Fault = 'notHttp' | 'headTooLong' | 'bodyTooLong' | 'brokenChunk';

/** A step of the reading. It yields whenever it needs more bytes. */
type Reading<Result = void> = Generator<void, Result>;

class Unreadable extends Error {
  constructor(readonly fault: Fault) {
    super(fault);
  }
}

/** Reads one answer, in whatever pieces it comes. */
export class AnswerReader {
  /** The final one, from its status line on. */
  head: Head | undefined;
  hasWholeHead = false;
  /** The answer has been read to its end. */
  isWhole = false;
  fault: Fault | undefined;
  /** The body ends where the connection does. */
  isOpenEnded = false;
  /** Its headers disagree on where the body ends, so more of it may come. */
  isEndInDoubt = false;

  private readonly reading: Reading;
  private readonly pieces: Buffer[] = [];
  private input: Buffer = NO_BYTES;
  private place = 0;
  private headBytes = 0;
  private bodyBytes = 0;

  /** The answer to a CONNECT is only a head. */
  constructor(private readonly method: 'POST' | 'CONNECT') {
    this.reading = this.answer();
  }

  /** Tells whether the reading is over, at the end of the answer or at a fault. */
  push(bytes: Buffer): boolean {
    this.input = bytes;
    this.place = 0;
    try {
      this.isWhole = this.reading.next().done === true;
      return this.isWhole;
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      this.fault = error.fault;
      return true;
    }
  }

  body(): Buffer {
    return Buffer.concat(this.pieces, Math.min(this.bodyBytes, MAX_BODY_BYTES));
  }

  /** Whether bytes have come after the end of the answer. */
  hasSurplus(): boolean {
    return this.isWhole && this.place < this.input.length;
  }

  private *answer(): Reading {
    while (!this.head) {
      const head = yield* this.statusLine();
      // Nothing after a 101 is HTTP.
      if (head.status >= 200 || head.status === 101) this.head = head;
      yield* this.headers(head.headers);
    }
    this.hasWholeHead = true;
    if (this.method === 'POST') yield* this.bodyAfter(this.head);
  }

  private *statusLine(): Reading<Head> {
    let line = '';
    // Some servers end a body with a line break that they do not count, and it may come late.
    while (line === '' || line === '\r') {
      if (this.place === this.input.length) yield;
      // What is not HTTP may never end its line.
      if (!'Hh\r\n'.includes(this.input.toString('latin1', this.place, this.place + 1)))
        throw new Unreadable('notHttp');
      line = yield* this.line();
    }
    const [, version, status] = STATUS_LINE.exec(line) ?? [];
    if (version === undefined) throw new Unreadable('notHttp');
    return { version, status: Number(status), headers: new Map() };
  }

  /** No line is wrong here: one that is no header is passed over. */
  private *headers(headers: Head['headers']): Reading {
    let values: string[] = [];
    for (let line = yield* this.line(); line !== '' && line[0] !== '\r'; line = yield* this.line()) {
      const colon = line.indexOf(':');
      if (line[0] === ' ' || line[0] === '\t') {
        values.push(`${values.pop() ?? ''} ${line.trim()}`);
      } else if (colon !== -1) {
        const name = line.slice(0, colon).trimEnd().toLowerCase();
        values = headers.get(name) ?? [];
        values.push(line.slice(colon + 1).trim());
        headers.set(name, values);
      }
    }
  }

  /** RFC 9112 section 6.3. Of several lengths the last counts, as in curl. */
  private *bodyAfter(head: Head): Reading {
    const lengths = listOf(head, 'content-length');
    const isChunked = listOf(head, 'transfer-encoding').includes('chunked');
    const hasNone = head.status === 101 || head.status === 204 || head.status === 304;
    const length = hasNone ? 0 : Number.parseInt(lengths.at(-1) ?? '', 10);
    this.isEndInDoubt = isChunked ? hasNone || lengths.length > 0 : lengths.some((each) => Number(each) !== length);
    if (isChunked && !hasNone) return yield* this.chunks();
    this.isOpenEnded = !(Number.isSafeInteger(length) && length >= 0);
    yield* this.bytes(this.isOpenEnded ? Infinity : length);
  }

  private *chunks(): Reading {
    for (;;) {
      const size = Number.parseInt(yield* this.line(), 16);
      if (size === 0) return yield* this.headers(new Map());
      if (!(size > 0)) throw new Unreadable('brokenChunk');
      yield* this.bytes(size);
      if ((yield* this.line()).trim() !== '') throw new Unreadable('brokenChunk');
    }
  }

  /** Without its line feed. */
  private *line(): Reading<string> {
    for (let line = ''; ; yield) {
      const { input, place } = this;
      const end = input.indexOf(LINE_FEED, place);
      this.place = end === -1 ? input.length : end + 1;
      this.headBytes += this.place - place;
      if (this.headBytes > MAX_HEAD_KIB * 1024) throw new Unreadable('headTooLong');
      line += input.toString('latin1', place, end === -1 ? input.length : end);
      if (end !== -1) return line;
    }
  }

  private *bytes(count: number): Reading {
    for (let left = count; left > 0; ) {
      if (this.place === this.input.length) yield;
      const piece = this.input.subarray(this.place, this.place + left);
      this.pieces.push(piece);
      this.place += piece.length;
      this.bodyBytes += piece.length;
      left -= piece.length;
      if (this.bodyBytes > MAX_BODY_BYTES) throw new Unreadable('bodyTooLong');
    }
  }
}

/** The entries of a header that is a list, in lower case, from all its lines. */
export function listOf({ headers }: Head, name: string): string[] {
  const entries = headers.get(name)?.join().toLowerCase().split(',') ?? [];
  return entries.map((entry) => entry.trim());
}
