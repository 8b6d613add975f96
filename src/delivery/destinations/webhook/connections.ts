import type { Socket } from 'node:net';
import { LRUCache } from 'lru-cache';
import type { Target } from './address-guard.js';

/** For so long no connection is kept to an origin that has sent bytes which belong to no answer. */
const DISTRUST = { ttl: 600_000, max: 1_000 };

export interface Origin {
  /** Such as "https://shop.example". */
  readonly name: string;
  readonly target: Target;
  readonly isSecure: boolean;
}

/** Rejects with a `CallFailure`. */
export type Connector = (origin: Origin) => Promise<Socket>;

/**
 * The connections of one pool, kept between calls. There is no limit on their number: with one, a hanging subscriber
 * would delay its neighbours on the same origin.
 */
export interface Connections {
  /** One that is idle, or else a new one. */
  take(origin: Origin): Promise<Socket>;
  /** The connection is closed unless it is taken again within that time. */
  giveBack(origin: Origin, socket: Socket, idleMillis: number): void;
  /**
   * An answer does not say which request it is for. So where stray bytes have been seen, each call gets a connection of
   * its own, lest they come late and be read as the next event's answer.
   */
  distrust(origin: Origin): void;
  /** Also those that are in use, and any that opens later. */
  close(): void;
}

interface Idle {
  readonly socket: Socket;
  /** Ends its idleness, and leaves it open. */
  wake(): void;
}

/** The event loop polls between two of its turns, so whatever has arrived on a socket is known afterwards. */
const afterPoll = (): Promise<void> => new Promise((resolve) => setImmediate(() => setImmediate(resolve)));

export function createConnections(connect: Connector): Connections {
  const all = new Set<Socket>();
  const idle = new Map<string, Idle[]>();
  const distrusted = new LRUCache<string, true>(DISTRUST);
  const distrust = ({ name }: Origin): void => void distrusted.set(name, true);
  let isClosed = false;

  async function open(origin: Origin): Promise<Socket> {
    const socket = withLateWriteErrors(await connect(origin));
    all.add(socket.once('close', () => all.delete(socket)));
    return isClosed ? socket.destroy() : socket;
  }

  return {
    distrust,

    async take(origin) {
      if (idle.has(origin.name)) await afterPoll();
      // The latest is the least likely to have been closed, and those that a burst has left behind run out.
      const latest = idle.get(origin.name)?.at(-1);
      latest?.wake();
      return latest?.socket.readable ? latest.socket : open(origin);
    },

    giveBack(origin, socket, idleMillis) {
      const isFit = idleMillis > 0 && socket.readable && !distrusted.has(origin.name);
      if (!isFit) return void socket.destroy();
      const others = idle.get(origin.name) ?? [];
      const entry = { socket, wake };
      const timer = setTimeout(close, idleMillis).unref();
      socket.on('data', onData).on('end', close).on('close', close).unref();
      others.push(entry);
      idle.set(origin.name, others);

      function wake(): void {
        clearTimeout(timer);
        socket.off('data', onData).off('end', close).off('close', close).ref();
        others.splice(others.lastIndexOf(entry), 1);
        if (others.length === 0) idle.delete(origin.name);
      }
      function close(): void {
        wake();
        socket.destroy();
      }
      function onData(): void {
        distrust(origin);
        close();
      }
    },

    close() {
      isClosed = true;
      for (const socket of all) socket.destroy();
    },
  };
}

/**
 * A server may answer early and reset the connection. A write then fails while the answer is still unread, and Node would
 * close the socket at once. Here the failure is held back until the socket has been read.
 */
function withLateWriteErrors(socket: Socket): Socket {
  const { _write: write, _writev: writev } = socket;
  const late = (done: (error?: Error | null) => void) => (error?: Error | null) =>
    error ? void afterPoll().then(() => done(error)) : done();
  socket._write = (chunk, encoding, done) => write.call(socket, chunk, encoding, late(done));
  socket._writev = (chunks, done) => writev?.call(socket, chunks, late(done));
  return socket;
}
