import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { httpReader } from './http-reader.js';
import type { Sender } from './rig.js';
import type { Route } from './route.js';
import { type Counter, marksIn, Stream } from './stream.js';

/** What is still missing after this long without any arrival is lost. */
const STALL_MILLIS = 60_000;
const NO_CONTENT = Buffer.from('HTTP/1.1 204 No Content\r\n\r\n');
const REQUEST_LINE = /^POST \/(\d+)(?:\?millis=(\d+))?/;

/** What became of all the events that went through one sender. */
export interface Tally extends Counter {
  readonly sender: string;
  readonly keepsOrder: boolean;
}

/** One server stands for every healthy subscriber, of Postrider and the baselines alike. */
export interface Subscriber extends Disposable {
  /** The webhook of an event type's subscriber number `index`. With `callMillis`, it answers each call that late. */
  urlOf(index: number, callMillis?: number): string;
  newStream(sender: Sender, route: Route): Stream;
  /** Of every stream so far, the warm-ups among them. */
  tallies(): Tally[];
}

export async function startSubscriber(): Promise<Subscriber> {
  const streams: { sender: Sender; stream: Stream }[] = [];
  const sockets = new Set<Socket>();
  let strays = 0;

  /** The body is one event, or an array of them. */
  function noteCall(subscriber: number, body: Buffer): void {
    const marks = marksIn(body);
    if (marks.length === 0) strays++;
    for (const [place, [streamId, number]] of marks.entries()) {
      const stream = streams[streamId]?.stream;
      if (!stream) strays++;
      else if (place === 0) stream.calls++;
      stream?.arrive(subscriber, number);
    }
  }

  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    const read = httpReader(({ head, body }) => {
      const [, index, callMillis] = REQUEST_LINE.exec(head) ?? [];
      noteCall(Number(index), body);
      if (callMillis) setTimeout(() => socket.write(NO_CONTENT), Number(callMillis));
      else socket.write(NO_CONTENT);
    });
    // A sender that is stopped resets its connections. An event that is lost with one shows in the tally.
    socket.on('data', read).on('error', () => socket.destroy());
    socket.on('close', () => sockets.delete(socket));
  });
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4_096 }), 'listening');
  const { port } = server.address() as AddressInfo;

  return {
    urlOf: (index, callMillis) => `http://127.0.0.1:${port}/${index}${callMillis ? `?millis=${callMillis}` : ''}`,
    newStream(sender, route) {
      const stream = new Stream(streams.length, route);
      streams.push({ sender, stream });
      return stream;
    },
    tallies() {
      const none = { expected: 0, lost: 0, repeated: 0, reordered: 0 };
      const tallies = new Map<string, Tally>();
      for (const { sender, stream } of streams) {
        const tally = tallies.get(sender.name) ?? { sender: sender.name, keepsOrder: sender.keepsOrder, ...none };
        stream.addTo(tally);
        tallies.set(sender.name, tally);
      }
      // A call that belongs to no stream is one too many, as a repeat is.
      if (strays > 0) tallies.set('', { sender: 'unknown', keepsOrder: true, ...none, repeated: strays });
      return [...tallies.values()];
    },
    [Symbol.dispose]() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

export const arrivalsOf = (streams: readonly Stream[]): number =>
  streams.reduce((count, stream) => count + stream.delays.length, 0);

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
