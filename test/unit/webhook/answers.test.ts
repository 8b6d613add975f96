import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { holdClock, startClient, startRawServer, startSubscriber, until } from './harness.js';

describe('the status', () => {
  test.each([
    ...[200, 201, 202, 204, 299].map((status) => [status, null]),
    ...[401, 403].map((status) => [status, 'auth401Or403']),
    ...[400, 404, 407, 408, 410, 421, 429].map((status) => [status, 'client4xx']),
    ...[500, 503, 599].map((status) => [status, 'server5xx']),
    ...[304, 600].map((status) => [status, 'other']),
  ])('%i is of class %s, after one call', async (httpStatus, errorClass) => {
    const { url, calls } = await startSubscriber((response) => response.writeHead(httpStatus).end());
    expect(await startClient().call(url)).toMatchObject({ httpStatus, errorClass });
    expect(calls).toHaveLength(1);
  });

  test.each([301, 302, 303, 307, 308])('%i is neither delivered nor followed', async (status) => {
    const page = await startSubscriber();
    const { url } = await startSubscriber((response) => response.writeHead(status, { location: page.url }).end());
    const error = `HTTP ${status} (redirects are not followed)`;
    expect(await startClient().call(url)).toMatchObject({ errorClass: 'other', httpStatus: status, error });
    expect(page.sockets).toEqual([]);
  });

  test.each(['100 Continue', '102 Processing', '103 Early Hints'])('is the one after %s', async (interim) => {
    const { url } = await startRawServer((socket) => {
      socket.write(`HTTP/1.1 ${interim}\r\n\r\nHTTP/1.1 200 OK\r\ncontent-length: 2\r\n\r\nok`);
    });
    expect(await startClient().call(url)).toEqual({ errorClass: null, httpStatus: 200, responseBody: 'ok' });
  });

  test("is all that `error` tells: it holds none of the subscriber's words", async () => {
    const { url } = await startSubscriber((response) => response.writeHead(500, 'Mine', { a: 'Mine' }).end('Mine'));
    expect(await startClient().call(url)).toEqual({
      errorClass: 'server5xx',
      httpStatus: 500,
      error: 'HTTP 500',
      responseBody: 'Mine',
      notBefore: null,
    });
  });
});

describe('a 200', () => {
  test.each([
    ['an empty JSON body', 'HTTP/1.1 200 OK\r\ncontent-type: application/json\r\ncontent-length: 0\r\n\r\n'],
    ['broken JSON', 'HTTP/1.1 200 OK\r\ncontent-type: application/json\r\ncontent-length: 2\r\n\r\n{"'],
    ['broken gzip', 'HTTP/1.1 200 OK\r\ncontent-encoding: gzip\r\ncontent-length: 2\r\n\r\nok'],
    ['broken chunks', 'HTTP/1.1 200 OK\r\ntransfer-encoding: chunked\r\n\r\nnot a chunk\r\n'],
    ['less body than announced', 'HTTP/1.1 200 OK\r\ncontent-length: 100\r\n\r\nok'],
    ['less body than announced, closing', 'HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-length: 100\r\n\r\nok'],
    ['more body than announced', 'HTTP/1.1 200 OK\r\ncontent-length: 1\r\n\r\nokay'],
    ['no length, in HTTP/1.0', 'HTTP/1.0 200 OK\r\n\r\nok'],
    ['no reason phrase', 'HTTP/1.1 200\r\ncontent-length: 0\r\n\r\n'],
  ])('with %s is delivered, once', async (_name, answer) => {
    let calls = 0;
    const { url } = await startRawServer((socket) => {
      calls++;
      socket.end(answer);
    });
    const client = startClient();
    expect(await client.call(url)).toMatchObject({ errorClass: null, httpStatus: 200 });
    await client.close();
    expect(calls).toBe(1);
  });

  test('whose body never comes is delivered without waiting for the read timeout', async () => {
    // A last letter would be masked whenever the random signature begins with it.
    const { url } = await startSubscriber((response) => response.write('wait!'));
    const outcome = await startClient().call(url, { readTimeoutInSeconds: 86_400 });
    expect(outcome).toEqual({ errorClass: null, httpStatus: 200, responseBody: 'wait!…' });
  });
});

describe('an endless body', () => {
  test.each([200, 500])('under a %i is cut and its connection dropped', async (httpStatus) => {
    const { url, sockets } = await startSubscriber((response) => {
      const pour = () => response.write('#'.repeat(100_000));
      response.writeHead(httpStatus).on('drain', pour);
      pour();
    });
    // With the timers stopped, only the cap can end the reading.
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    expect(await startClient().call(url)).toMatchObject({ httpStatus, responseBody: `${'#'.repeat(4096)}…` });
    vi.useRealTimers();
    await until(() => expect(sockets[0].destroyed).toBe(true));
  });
});

describe('Retry-After', () => {
  const NOW = Date.parse('2030-01-01T00:00:00Z');

  test.each([
    [429, '4', 4],
    [503, '120', 120],
    [302, '4', 4],
    [429, '1.5', 1.5],
    [429, ['4', '9'], 9],
    [429, 'Tue, 01 Jan 2030 00:01:00 GMT', 60],
    [429, 'Tuesday, 01-Jan-30 00:01:00 GMT', 60],
    [429, 'Tue Jan  1 00:01:00 2030', 60],
    [429, '9'.repeat(30), 3650 * 86_400],
    [429, 'Mon, 31 Dec 2029 00:00:00 GMT', null],
    ...['0', '-5', '', 'soon', '99:99:99'].map((value) => [429, value, null]),
  ])('on a %i, %j asks for %s s', async (status, value, seconds) => {
    holdClock();
    vi.setSystemTime(NOW);
    vi.stubEnv('TZ', 'Asia/Tokyo');
    onTestFinished(() => void vi.unstubAllEnvs());
    const { url } = await startSubscriber((response) => response.writeHead(status, { 'retry-after': value }).end());
    expect((await startClient().call(url)).notBefore).toBe(seconds === null ? null : NOW + seconds * 1000);
  });
});
