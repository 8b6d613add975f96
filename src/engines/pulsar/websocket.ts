import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { WebSocket } from 'ws';
import { EngineDownError, messageOf } from '../../domain/errors.js';
import { connectionFailure, headersOf, type PulsarSecurity, refusal } from './security.js';

const HANDSHAKE_TIMEOUT_MILLIS = 4_000;
const CLOSE_TIMEOUT_MILLIS = 1_000;
const MESSAGE_TOO_BIG = 1009;

/** Pulsar answered the upgrade with an HTTP error. */
export class UpgradeRefusedError extends EngineDownError {
  constructor(readonly status: number) {
    const hint = status === 404 ? '; it needs webSocketServiceEnabled=true, and the namespace must exist' : '';
    super('pulsar', `its WebSocket API answered ${status}${hint}`);
  }
}

export interface SocketOptions<Frame> {
  /** Pulsar closes idle sockets and sends no pings. One that is silent from one ping to the next is dead. */
  readonly pingMillis: number;
  /** Pulsar checks the credentials once, at the upgrade. */
  readonly security: PulsarSecurity;
  onFrame(frame: Frame): void;
  /** Called at most once, and not after `close` or `drop`. */
  onLost(error: EngineDownError): void;
}

/** A socket to Pulsar's WebSocket API, on which every frame is JSON. */
export interface PulsarSocket {
  isOpen(): boolean;
  /** Does nothing once the socket is closed. */
  send(frame: object): void;
  /** In one write, which wakes the server once. */
  sendAll(frames: readonly object[]): void;
  /** Says goodbye after all that was sent. */
  close(): Promise<void>;
  /** Ends at once, and throws away what has not left this machine. */
  drop(): void;
}

export async function openSocket<Frame>(url: string, options: SocketOptions<Frame>): Promise<PulsarSocket> {
  const { security } = options;
  const headers = await headersOf(security).catch((error: unknown) => Promise.reject(connectionFailure(error, url)));
  return new Promise((resolve, reject) => {
    const socket = new WebSocket(url, {
      ...security.tls,
      headers,
      handshakeTimeout: HANDSHAKE_TIMEOUT_MILLIS,
      perMessageDeflate: false,
    });
    socket.on('error', (error) => reject(connectionFailure(error, url)));
    socket.once('unexpected-response', (_request, { statusCode = 0 }: IncomingMessage) => {
      const isAboutAccess = statusCode === 401 || statusCode === 403;
      reject(
        isAboutAccess
          ? refusal(security, `its WebSocket API answered ${statusCode}`)
          : new UpgradeRefusedError(statusCode),
      );
      socket.terminate();
    });
    socket.once('upgrade', ({ socket: tcp }) => socket.once('open', () => resolve(watched(socket, tcp, options))));
  });
}

function watched<Frame>(socket: WebSocket, tcp: Socket, options: SocketOptions<Frame>): PulsarSocket {
  const closed = new Promise<void>((resolve) => socket.once('close', () => resolve()));
  let ended = false;
  let heard = true;
  const pings = setInterval(() => {
    if (!heard) return lose('it does not answer pings');
    heard = false;
    socket.ping();
  }, options.pingMillis);

  function end(): void {
    ended = true;
    clearInterval(pings);
  }

  function drop(): void {
    end();
    // After a plain close the kernel goes on sending its buffer, for minutes. A reset stops that; TLS offers none.
    if (!tcp.destroyed && !tcp.writableEnded && !(tcp instanceof TLSSocket)) tcp.resetAndDestroy();
    socket.terminate();
  }

  function lose(reason: string): void {
    if (ended) return;
    drop();
    options.onLost(new EngineDownError('pulsar', reason));
  }

  // Any bytes count: on a slow line the pong may wait behind large messages.
  tcp.on('data', () => {
    heard = true;
  });
  socket.on('message', (data) => {
    try {
      if (!ended) options.onFrame(JSON.parse(data.toString()) as Frame);
    } catch {
      // The parser's own message would quote the payload.
      lose('its WebSocket API sent a frame that cannot be read');
    }
  });
  socket.on('error', (error) => lose(messageOf(error)));
  socket.on('close', (code) =>
    lose(code === MESSAGE_TOO_BIG ? 'a message exceeds its webSocketMaxTextFrameSize' : 'the connection was lost'),
  );

  return {
    isOpen: () => !ended && socket.readyState === WebSocket.OPEN,
    send(frame) {
      if (ended) return;
      // The frames of one tick, such as a batch's, leave in one system call.
      if (tcp.writableCorked === 0) {
        tcp.cork();
        process.nextTick(() => tcp.uncork());
      }
      socket.send(JSON.stringify(frame));
    },
    sendAll(frames) {
      if (ended) return;
      tcp.cork();
      for (const frame of frames) socket.send(JSON.stringify(frame));
      tcp.uncork();
    },
    async close() {
      end();
      socket.close(1000);
      const timer = setTimeout(() => socket.terminate(), CLOSE_TIMEOUT_MILLIS);
      await closed;
      clearTimeout(timer);
    },
    drop,
  };
}
