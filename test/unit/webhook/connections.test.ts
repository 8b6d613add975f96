import { describe, expect, test } from 'vitest';
import { guardOf, resolverOf, startClient, startRawServer, startSubscriber, until } from './harness.js';

const failure = (errorClass, error) => ({ errorClass, error, httpStatus: null, responseBody: null, notBefore: null });

describe('class connection', () => {
  test('a closed port, named without the path', async () => {
    const { url, port, stop } = await startSubscriber();
    await stop();
    const outcome = await startClient().call(`${url}?key=hush`);
    expect(outcome).toEqual(failure('connection', `connection refused by 127.0.0.1:${port}`));
  });

  test.each([
    ['closes without a word', (socket) => socket.end()],
    ['resets', (socket) => socket.resetAndDestroy()],
    ['closes inside the status line', (socket) => socket.end('HTTP/1.1 200')],
  ])('a subscriber that %s', async (_name, answer) => {
    const { url, port, sockets } = await startRawServer(answer);
    const error = `connection to 127.0.0.1:${port} closed without an answer`;
    expect(await startClient().call(url)).toEqual(failure('connection', error));
    expect(sockets).toHaveLength(1);
  });

  test.each([
    ['another protocol', '220 mail ready\r\n'],
    ['bytes that end no line', '\x15\x03\x03'],
  ])('an answer of %s, which is not quoted', async (_name, answer) => {
    const { url, port } = await startRawServer((socket) => socket.write(answer));
    const error = `the answer of 127.0.0.1:${port} is not valid HTTP`;
    expect(await startClient().call(url)).toEqual(failure('connection', error));
  });

  test('a kept connection that closes under a call: the client does not repeat it, and the next works', async () => {
    const { url, calls, sockets } = await startSubscriber((response, _call, n) =>
      n === 2 ? response.destroy() : response.end(),
    );
    const client = startClient();
    await client.call(url);
    expect((await client.call(url)).errorClass).toBe('connection');
    expect([calls.length, sockets.length]).toEqual([2, 1]);
    expect((await client.call(url)).errorClass).toBeNull();
  });

  test('a kept connection that closed while idle costs no attempt', async () => {
    const { url, calls, sockets } = await startSubscriber();
    const client = startClient();
    await client.call(url);
    sockets[0].end();
    await until(() => expect(sockets[0].destroyed).toBe(true));
    expect((await client.call(url)).errorClass).toBeNull();
    expect(calls).toHaveLength(2);
  });

  test.each([
    ['ENOTFOUND', resolverOf()],
    ['EAI_AGAIN', () => Promise.reject(Object.assign(new Error('busy'), { code: 'EAI_AGAIN' }))],
    ['no address', async () => []],
  ])('a name that does not resolve: %s', async (cause, resolve) => {
    const outcome = await startClient({ guard: guardOf({ resolve }) }).call('http://shop.test/hook');
    expect(outcome).toEqual(failure('connection', `the name shop.test does not resolve (${cause})`));
  });

  test("a name's next address is tried when the first refuses", async () => {
    const { port, calls } = await startSubscriber();
    const guard = guardOf({ resolve: resolverOf({ 'shop.test': ['127.0.0.2', '127.0.0.1'] }) });
    const outcome = await startClient({ guard, connectTimeoutInSeconds: 4 }).call(`http://shop.test:${port}/`);
    expect(outcome.errorClass).toBeNull();
    expect(calls[0].headers.host).toBe(`shop.test:${port}`);
  });
});

describe('the connect timeout', () => {
  test('covers DNS', async () => {
    const guard = guardOf({ resolve: () => new Promise(() => undefined) });
    const outcome = await startClient({ guard, connectTimeoutInSeconds: 0.1 }).call('http://shop.test/');
    expect(outcome).toEqual(failure('connection', 'no answer from DNS for shop.test within 0.1 s'));
  });

  test('covers the TLS handshake, and closes the socket', async () => {
    const { port, sockets } = await startRawServer(() => undefined);
    const outcome = await startClient({ connectTimeoutInSeconds: 0.3 }).call(`https://127.0.0.1:${port}/`);
    expect(outcome).toEqual(failure('connection', `no connection to 127.0.0.1:${port} within 0.3 s`));
    await until(() => expect(sockets[0].destroyed).toBe(true));
  });
});

describe('the read timeout', () => {
  const repeating = (start, text) => (socket) => {
    socket.write(start);
    const timer = setInterval(() => socket.write(text), 20);
    socket.on('close', () => clearInterval(timer));
  };

  test.each([
    ['says nothing', () => undefined],
    ['sends its head drop by drop', repeating('HTTP/1.1 200 OK\r\na: ', 'x')],
    ['sends only interim answers', repeating('', 'HTTP/1.1 102 Processing\r\n\r\n')],
  ])('ends a call to a subscriber that %s, and closes the socket', async (_name, answer) => {
    const { url, port, sockets } = await startRawServer(answer);
    const outcome = await startClient().call(url, { readTimeoutInSeconds: 0.2 });
    expect(outcome).toEqual(failure('readTimeout', `no answer from 127.0.0.1:${port} within 0.2 s`));
    await until(() => expect(sockets[0].destroyed).toBe(true));
  });

  test('ends a call whose body is never read', async () => {
    const { url } = await startRawServer((socket) => socket.pause());
    const outcome = await startClient().call(url, { body: Buffer.alloc(16_000_000), readTimeoutInSeconds: 0.2 });
    expect(outcome.errorClass).toBe('readTimeout');
  });

  test('leaves nothing behind: the next call is the only other that the subscriber gets', async () => {
    const { url, calls } = await startSubscriber((response, call) => {
      if (call.headers['webhook-id'] === 'next') response.end();
    });
    const client = startClient();
    expect((await client.call(url, { readTimeoutInSeconds: 0.3 })).errorClass).toBe('readTimeout');
    expect((await client.call(url, { id: 'next' })).errorClass).toBeNull();
    expect(calls.map((call) => call.headers['webhook-id'])).toEqual(['event-1', 'next']);
  });

  test('may be longer than a timer can count', async () => {
    const { url } = await startSubscriber((response) => setTimeout(() => response.end(), 30));
    expect((await startClient().call(url, { readTimeoutInSeconds: 1e9 })).errorClass).toBeNull();
  });
});

test('calls that hang do not hold up a healthy one, even on the same origin', async () => {
  const held = [];
  const { url } = await startSubscriber((response, { path }) =>
    path.endsWith('hang') ? held.push(response) : response.end(),
  );
  const client = startClient();
  const hanging = Array.from({ length: 50 }, () => client.call(`${url}/hang`));
  await until(() => expect(held).toHaveLength(50));
  expect((await client.call(url)).errorClass).toBeNull();
  for (const response of held) response.end();
  expect((await Promise.all(hanging)).map((outcome) => outcome.httpStatus)).toEqual(Array(50).fill(200));
});

test('closing lets a call in flight end, then drops the connections and refuses more', async () => {
  const held = [];
  const { url, sockets } = await startSubscriber((response) => held.push(response));
  const client = startClient();
  const outcome = client.call(url);
  await until(() => expect(held).toHaveLength(1));
  const closing = client.close();
  await expect(client.call(url)).rejects.toThrow('closed');
  held[0].end();
  await closing;
  expect((await outcome).errorClass).toBeNull();
  await until(() => expect(sockets[0].destroyed).toBe(true));
});
