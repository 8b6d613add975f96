import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { until } from './until.js';

function jsonIn(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** A webhook on loopback. `answer` gives a status, or `{ status, headers, body }`, and may take its time. */
export async function startSubscriber(answer = (_call) => 200) {
  let inFlight = 0;
  const subscriber = {
    url: '',
    answer,
    calls: [],
    /** The most calls that it has had at once. */
    mostAtOnce: 0,
    /** The payloads in the order in which they first came. */
    firstArrivals: () => [...new Map(subscriber.calls.map(({ body }) => [body.id, body.payload])).values()],
    callsFor: (event) => subscriber.calls.filter(({ headers }) => headers['webhook-id'] === event.id),
    called: (event, times = 1) => until(() => subscriber.callsFor(event)[times - 1]),
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
  const server = createServer(async (request, response) => {
    subscriber.mostAtOnce = Math.max(subscriber.mostAtOnce, ++inFlight);
    response.on('close', () => inFlight--);
    const bytes = await buffer(request).catch(() => undefined);
    if (bytes === undefined) return;
    const raw = bytes.toString();
    const call = { bytes, raw, body: jsonIn(raw), headers: request.headers, path: request.url, time: Date.now() };
    subscriber.calls.push(call);
    const result = await subscriber.answer(call);
    const { status, headers, body } = typeof result === 'number' ? { status: result } : result;
    response.writeHead(status, headers).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  subscriber.url = `http://127.0.0.1:${server.address().port}/hook`;
  return subscriber;
}

export const hang = () => new Promise(() => {});
