import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Counter, markIn, type Route, Stream } from './stream.js';

/** What is still missing after this long without any arrival is lost. */
const STALL_MILLIS = 60_000;

/** One server stands for every healthy subscriber, of the relay and of Postrider alike. */
export interface Subscriber extends Disposable {
  /** The webhook of an event type's subscriber number `index`. */
  urlOf(index: number): string;
  newStream(route: Route): Stream;
  /** Of every stream so far, the warm-ups among them. */
  tally(): Counter;
}

export async function startSubscriber(): Promise<Subscriber> {
  const streams: Stream[] = [];
  let strays = 0;
  const server = createServer({ keepAliveTimeout: STALL_MILLIS }, (request, response) => {
    const chunks: Buffer[] = [];
    request.on('data', (chunk: Buffer) => chunks.push(chunk));
    request.on('end', () => {
      const [streamId, number] = markIn(Buffer.concat(chunks));
      if (!streams[streamId]?.arrive(Number(request.url?.slice(1)), number)) strays++;
      response.writeHead(204).end();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;

  return {
    urlOf: (index) => `http://127.0.0.1:${port}/${index}`,
    newStream(route) {
      const stream = new Stream(streams.length, route);
      streams.push(stream);
      return stream;
    },
    tally() {
      // A call that nobody was owed is one too many, as a repeat is.
      const tally = { expected: 0, lost: 0, repeated: strays, reordered: 0 };
      for (const stream of streams) stream.addTo(tally);
      return tally;
    },
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  };
}

export const lastArrivalOf = (streams: readonly Stream[]): number =>
  streams.reduce((last, stream) => Math.max(last, stream.lastArrival), 0);

/** Waits for every accepted event. It rejects when they have stopped coming, because a rate would then mean nothing. */
export async function allArrived(streams: readonly Stream[]): Promise<void> {
  const began = performance.now();
  while (streams.some((stream) => stream.missing > 0)) {
    if (performance.now() - Math.max(began, lastArrivalOf(streams)) > STALL_MILLIS) {
      throw new Error(`Events are missing, and none has arrived for ${STALL_MILLIS / 1000} s.`);
    }
    await sleep(50);
  }
}
