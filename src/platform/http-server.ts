import { once } from 'node:events';
import { createServer } from 'node:http';
import type { ServerOptions } from 'node:https';
import { getRequestListener } from '@hono/node-server';
import { messageOf, StartError } from '../domain/errors.js';
import type { Task } from './patience.js';

/** Longer than the 60 s of common load balancers, or they would reuse a connection just as it is closed. */
const KEEP_ALIVE_MILLIS = 65_000;
const DRAIN_MILLIS = 10_000;
const DRAIN_POLL_MILLIS = 50;

export interface Listening {
  readonly host: string;
  readonly port: number;
  /** What to do if the address cannot be had. */
  readonly cure: string;
  readonly tls?: ServerOptions;
}

/** Serves a Hono app. Stopping lets the requests under way end. */
export async function listen(fetch: Parameters<typeof getRequestListener>[0], at: Listening): Promise<Task> {
  // The adapter's own Request and Response would otherwise replace the global ones, which other libraries check for.
  const server = createServer(
    { keepAliveTimeout: KEEP_ALIVE_MILLIS },
    getRequestListener(fetch, { overrideGlobalObjects: false }),
  );
  try {
    await once(server.listen(at.port, at.host), 'listening');
  } catch (error) {
    throw new StartError(`Cannot listen on ${at.host} port ${at.port} (${messageOf(error)}). ${at.cure}`);
  }
  return {
    stop: async () => {
      const closed = once(server.close(), 'close');
      // A client that keeps sending on its connection is told to leave with its next answer.
      server.prependListener('request', (_, response) => response.setHeader('Connection', 'close'));
      const sweep = setInterval(() => server.closeIdleConnections(), DRAIN_POLL_MILLIS);
      const cutOff = setTimeout(() => server.closeAllConnections(), DRAIN_MILLIS);
      await closed;
      clearInterval(sweep);
      clearTimeout(cutOff);
    },
  };
}
