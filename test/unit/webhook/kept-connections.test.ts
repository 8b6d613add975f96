import { once } from 'node:events';
import { createServer } from 'node:net';
import { Worker } from 'node:worker_threads';
import { describe, expect, onTestFinished, test } from 'vitest';
import { listen, startClient, until } from './harness.js';

const answer = (status, headers = 'content-length: 0', body = '') =>
  `HTTP/1.1 ${status} X\r\n${headers}\r\n\r\n${body}`;

/** Never closes a connection. `respond` gets the socket and the request's number from 1. */
function startKeepingServer(respond) {
  let count = 0;
  return listen(createServer((socket) => socket.on('data', () => respond(socket, ++count))));
}

async function statusesOf(client, url, count) {
  const statuses = [];
  while (statuses.length < count) statuses.push((await client.call(url)).httpStatus);
  return statuses;
}

describe('a connection', () => {
  test.each([
    ['a length', answer(200, 'content-length: 2', 'ok'), 1],
    ['chunks and a trailer', answer(200, 'transfer-encoding: chunked', '2\r\nok\r\n0\r\na: b\r\n\r\n'), 1],
    ['a 204', answer(204, 'a: b'), 1],
    ['a 100 first', `HTTP/1.1 100 Continue\r\n\r\n${answer(200)}`, 1],
    ['a 500', answer(500), 1],
    ['HTTP/1.0 and keep-alive', 'HTTP/1.0 200 OK\r\nconnection: Keep-Alive\r\ncontent-length: 0\r\n\r\n', 1],
    ['HTTP/1.0', 'HTTP/1.0 200 OK\r\ncontent-length: 0\r\n\r\n', 3],
    ['connection: close', answer(200, 'connection: Close\r\ncontent-length: 0'), 3],
    ['a time to keep it that is too short', answer(200, 'keep-alive: timeout=1\r\ncontent-length: 0'), 3],
    ['a 204 that announces a body', answer(204, 'content-length: 2'), 3],
    ['lengths that differ', answer(200, 'content-length: 2\r\ncontent-length: 0'), 3],
    ['a length beside chunks', answer(200, 'content-length: 9\r\ntransfer-encoding: chunked', '0\r\n\r\n'), 3],
  ])('that answers with %s serves one call or all three, as it should', async (_name, bytes, connectionCount) => {
    const { url, sockets } = await startKeepingServer((socket) => socket.write(bytes));
    expect(await statusesOf(startClient(), url, 3)).not.toContain(null);
    expect(sockets).toHaveLength(connectionCount);
  });

  test('is closed before the time that the subscriber keeps it for is over', async () => {
    const bytes = answer(200, 'keep-alive: timeout=3\r\ncontent-length: 0');
    const { url, sockets } = await startKeepingServer((socket) => socket.write(bytes));
    await startClient().call(url);
    await until(() => expect(sockets[0].destroyed).toBe(true));
  });
});

describe("what follows an answer is not the next event's answer", () => {
  const SURPLUS = [answer(200), 'garbage'];

  test.each(SURPLUS)('%j in the same packet', async (surplus) => {
    const { url } = await startKeepingServer((socket, n) =>
      socket.write(n === 1 ? answer(201) + surplus : answer(500)),
    );
    expect(await statusesOf(startClient(), url, 3)).toEqual([201, 500, 500]);
  });

  test.each(SURPLUS)('%j while the connection is idle', async (surplus) => {
    const { url, sockets } = await startKeepingServer((socket, n) => socket.write(answer(n === 1 ? 201 : 500)));
    const client = startClient();
    await client.call(url);
    // It has arrived when the next call begins, but the process has not looked yet.
    sockets[0].setNoDelay().write(surplus);
    expect(await statusesOf(client, url, 2)).toEqual([500, 500]);
  });

  test('garbage that is late enough to meet the next request costs one attempt, and no further one', async () => {
    const { url } = await startKeepingServer((socket) =>
      socket.write(socket.bytesWritten > 0 ? `garbage${answer(200)}` : answer(200)),
    );
    expect(await statusesOf(startClient(), url, 5)).toEqual([200, null, 200, 200, 200]);
  });
});

test('a 200 that comes before the request has been read, and is followed by a reset, is delivered', async () => {
  // In a thread of its own, so that the reset can come in the middle of a write.
  const server = new Worker(
    `const server = require('node:net').createServer((socket) =>
      socket.once('data', () => socket.write(${JSON.stringify(answer(200))}, () => socket.resetAndDestroy())));
    server.listen(0, '127.0.0.1', () => require('node:worker_threads').parentPort.postMessage(server.address().port));`,
    { eval: true },
  );
  onTestFinished(async () => void (await server.terminate()));
  const [port] = await once(server, 'message');
  const [client, body] = [startClient(), Buffer.alloc(6_000_000)];
  const call = () => client.call(`http://127.0.0.1:${port}/`, { body, signingSecrets: [] });
  for (let count = 0; count < 100; count++) expect(await call()).toMatchObject({ errorClass: null });
});
