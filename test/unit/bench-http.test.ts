import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Connection, retryAfterSecondsOf } from '../../bench/connection.js';
import { httpReader } from '../../bench/http-reader.js';

const MESSAGES = Buffer.from(
  'POST /1 HTTP/1.1\r\nContent-Length: 5\r\n\r\nfirst' +
    'HTTP/1.1 204 No Content\r\n\r\n' +
    'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nth\r\na\r\nird\r\n\r\none\r\n0\r\n\r\n',
);

test('the benchmark reads the same HTTP messages, however the socket cuts them', () => {
  for (let size = 1; size <= MESSAGES.length; size++) {
    const bodies: string[] = [];
    const read = httpReader(({ body }) => bodies.push(body.toString()));
    for (let at = 0; at < MESSAGES.length; at += size) read(MESSAGES.subarray(at, at + size));
    expect(bodies).toEqual(['first', '', 'third\r\n\r\none']);
  }
});

test("a publisher's connection reports a request that got no answer, and opens again", async () => {
  const server = createServer((request, response) => {
    if (request.url === '/drop') request.socket.destroy();
    else response.writeHead(503, { 'retry-after': '2', connection: 'close' }).end(request.headers.authorization);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const connection = new Connection(`http://127.0.0.1:${(server.address() as AddressInfo).port}`, 'key');

  await expect(connection.request('POST', '/drop', '{}')).rejects.toThrow();
  for (let round = 0; round < 2; round++) {
    const answer = await connection.request('POST', '/events', '{}');
    expect([answer.status, retryAfterSecondsOf(answer), answer.body.toString()]).toEqual([503, 2, 'Bearer key']);
  }
});
