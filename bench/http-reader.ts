const HEAD_END = Buffer.from('\r\n\r\n');
const LINE_END = Buffer.from('\r\n');
const CONTENT_LENGTH = /\r\ncontent-length: *(\d+)/i;
const CHUNKED = /\r\ntransfer-encoding: *chunked/i;

/** A request or a response. `head` is its first line and its headers. */
export interface HttpMessage {
  readonly head: string;
  readonly body: Buffer;
}

/** Undefined until all of the body is there. */
type Body = { readonly bytes: Buffer; readonly end: number } | undefined;

function sizedBody(buffer: Buffer, start: number, length: number): Body {
  const end = start + length;
  return end > buffer.length ? undefined : { bytes: buffer.subarray(start, end), end };
}

function chunkedBody(buffer: Buffer, start: number): Body {
  const chunks: Buffer[] = [];
  for (let at = start; ; ) {
    const sizeEnd = buffer.indexOf(LINE_END, at);
    if (sizeEnd < 0) return undefined;
    const size = Number.parseInt(buffer.toString('latin1', at, sizeEnd), 16);
    if (Number.isNaN(size)) throw new Error('A chunk of an HTTP body does not begin with its size.');
    const dataStart = sizeEnd + LINE_END.length;
    at = dataStart + size + LINE_END.length;
    if (at > buffer.length) return undefined;
    if (size === 0) return { bytes: Buffer.concat(chunks), end: at };
    chunks.push(buffer.subarray(dataStart, dataStart + size));
  }
}

/**
 * Gives a listener for a socket's data, which splits it into HTTP/1.1 messages. The publishers and the subscriber share
 * the cores with what they measure, so they do without the streams and header objects of a full HTTP library.
 */
export function httpReader(onMessage: (message: HttpMessage) => void): (data: Buffer) => void {
  let unread: Buffer | undefined;
  return (data) => {
    unread = unread ? Buffer.concat([unread, data]) : data;
    while (unread) {
      const headEnd: number = unread.indexOf(HEAD_END);
      if (headEnd < 0) return;
      const head: string = unread.toString('latin1', 0, headEnd);
      const start = headEnd + HEAD_END.length;
      const length = CONTENT_LENGTH.exec(head)?.[1];
      const isChunked = length === undefined && CHUNKED.test(head);
      const body: Body = isChunked ? chunkedBody(unread, start) : sizedBody(unread, start, Number(length ?? 0));
      if (!body) return;
      unread = body.end < unread.length ? unread.subarray(body.end) : undefined;
      onMessage({ head, body: body.bytes });
    }
  };
}
