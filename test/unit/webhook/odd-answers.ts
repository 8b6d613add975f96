// Answers as real servers, and broken ones, write them. Each character is one byte.

/** It is also an answer that a token endpoint could give. */
export const BODY = '{"access_token":"t"}';
const SIZE = BODY.length;
const LENGTH = `content-length: ${SIZE}`;
const CHUNKED = 'transfer-encoding: chunked';
const CHUNKS = `1\r\n${BODY[0]}\r\n${(SIZE - 1).toString(16)}\r\n${BODY.slice(1)}\r\n0\r\n\r\n`;

const answer = (headers, body = BODY) => `HTTP/1.1 200 OK\r\n${headers}\r\n\r\n${body}`;
export const withHeader = (line) => answer(`${line}\r\n${LENGTH}`);
export const withStatusLine = (line) => `${line}\r\n${LENGTH}\r\n\r\n${BODY}`;
export const PLAIN = answer(LENGTH);
const interim = (status) => `HTTP/1.1 ${status} Wait\r\n\r\n`;

export const ODD_ANSWERS = Object.entries({
  'nothing odd': PLAIN,

  'a header of 20 KB': withHeader(`set-cookie: ${'x'.repeat(20_000)}`),
  'a header of 100 KB': withHeader(`a: ${'x'.repeat(102_000)}`),
  'headers of 300 KB': withHeader(
    Array(3)
      .fill(`a: ${'x'.repeat(102_000)}`)
      .join('\r\n'),
  ),
  '4,000 headers': withHeader(Array.from({ length: 4_000 }, (_, n) => `h${n}: ${n}`).join('\r\n')),
  'a reason phrase of 20 KB': withStatusLine(`HTTP/1.1 200 ${'x'.repeat(20_000)}`),

  '100 first': interim(100) + PLAIN,
  '102 first': interim(102) + PLAIN,
  '103 first, with headers': `HTTP/1.1 103 Early Hints\r\nlink: </a>\r\ncontent-length: 5\r\n\r\n${PLAIN}`,
  'many interim answers first': [100, 100, 102, 103, 199, 100].map(interim).join('') + PLAIN,
  '100, and then 500': interim(100) + withStatusLine('HTTP/1.1 500 No'),
  '100 alone': interim(100),
  '100 without its empty line': `HTTP/1.1 100 Continue\r\n${PLAIN}`,
  '101 first': interim(101) + PLAIN,

  'bare LF': PLAIN.replaceAll('\r\n', '\n'),
  'LF and CRLF mixed': PLAIN.replace('\r\n', '\n'),
  'CR CR LF': PLAIN.replaceAll('\r\n', '\r\r\n'),
  'bare CR': PLAIN.replaceAll('\r\n', '\r'),

  'no reason phrase': withStatusLine('HTTP/1.1 200'),
  'no space before the reason phrase': withStatusLine('HTTP/1.1 200OK'),
  'a reason phrase that is not ASCII': withStatusLine('HTTP/1.1 201 Cr\xe9\xe9\x01'),
  'the status 299': withStatusLine('HTTP/1.1 299 Fine'),
  'HTTP/1.0': withStatusLine('HTTP/1.0 200 OK'),
  'HTTP/1.0 without headers': `HTTP/1.0 200 OK\r\n\r\n${BODY}`,
  'HTTP/1.2': withStatusLine('HTTP/1.2 200 OK'),
  'HTTP/0.9': withStatusLine('HTTP/0.9 200 OK'),
  'HTTP/2 as text': withStatusLine('HTTP/2 200 OK'),
  'the protocol in lower case': withStatusLine('http/1.1 200 OK'),
  'a status of two digits': withStatusLine('HTTP/1.1 20 OK'),
  'a status with a 0 before it': withStatusLine('HTTP/1.1 0200 OK'),
  'no status': withStatusLine('HTTP/1.1 OK'),
  'a byte order mark first': `\xef\xbb\xbf${PLAIN}`,
  'a warning first': `Warning: no such file\r\n${PLAIN}`,
  RTSP: withStatusLine('RTSP/1.0 200 OK'),
  'a body alone': BODY,
  'a 500 whose body is a 200': `HTTP/1.1 500 No\r\ncontent-length: 0\r\n\r\n${PLAIN}`,
  'a 404 with odd headers': 'HTTP/1.1 404 No\na b : \x01\ncontent-length: 0\ncontent-length: 0\n\n',

  'a space in a name': withHeader('a b: c'),
  'marks in a name': withHeader('a(b)/[c]@"d": e'),
  'UTF-8 in a name': withHeader('\xc3\xa9: c'),
  'a control character in a name': withHeader('a\x01: c'),
  'an empty name': withHeader(': c'),
  'the name __proto__': withHeader('__proto__: c'),
  'a space before the colon': withHeader('a : c'),
  'a space before the colon of the length': answer(`content-length : ${SIZE}`),
  'bytes that are not ASCII in a value': withHeader('a: \xff\xfe\x80'),
  'control characters in a value': withHeader('a: \x01\x1b\x7f'),
  'a NUL in a value': withHeader('a: \0'),
  'a CR in a value': withHeader('a: b\rc'),
  'a folded header': withHeader('a: b\r\n c\r\n\td'),
  'a folded line that looks like a length': withHeader('a: b\r\n content-length: 1'),
  'a space before the first header': withHeader(' a: b'),
  'a line without a colon': withHeader('hello'),
  'an offer to upgrade': withHeader('connection: upgrade\r\nupgrade: h2'),

  'the length twice': withHeader(LENGTH),
  'the length as a list': answer(`${LENGTH}, ${SIZE}`),
  'two lengths that differ': withHeader('content-length: 1'),
  'a length with a sign': answer(`content-length: +${SIZE}`),
  'a length with a unit': answer(`${LENGTH} bytes`),
  'a negative length': answer('content-length: -1'),
  'a length that is no number': answer('content-length: many'),
  'an empty length': answer('content-length:'),
  'a length beyond all numbers': answer(`content-length: ${'9'.repeat(30)}`),
  'a length beside chunks': answer(`content-length: 3\r\n${CHUNKED}`, CHUNKS),
  'a length beside the encoding identity': withHeader('transfer-encoding: identity'),

  chunks: answer(CHUNKED, CHUNKS),
  'chunks, announced twice': answer(`${CHUNKED}\r\nTransfer-Encoding: Chunked`, CHUNKS),
  'chunks with bare LF': answer(CHUNKED, CHUNKS.replaceAll('\r\n', '\n')),
  'chunks with an extension and a trailer': answer(CHUNKED, `1;a=b${CHUNKS.slice(1, -2)}a: b\r\n\r\n`),
  'chunks that are none': answer(CHUNKED),
  'a chunk of a negative size': answer(CHUNKED, `-1\r\n${CHUNKS}`),
  'chunks without the last': answer(CHUNKED, CHUNKS.slice(0, -5)),

  'a body that is cut short': answer('content-length: 100'),
  'a body of 200 KB': answer('content-length: 200000', 'x'.repeat(200_000)),
  'a body beyond its length': `${PLAIN} and more`,
  'a body that is not the gzip it claims': withHeader('content-encoding: gzip'),
  'a 204 with a body': withStatusLine('HTTP/1.1 204 No Content'),
  'a second answer': PLAIN + withStatusLine('HTTP/1.1 500 No'),

  'an end inside the status': 'HTTP/1.1 20',
  'an end inside the status line': 'HTTP/1.1 200 OK',
  'an end after the status line': 'HTTP/1.1 200 OK\r\n',
  'an end inside a header': 'HTTP/1.1 200 OK\r\ncontent-',
  'no byte at all': '',
});
