import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Fault } from './customers-plan.js';

/** The servers of the endpoints that will fail. Until then they are healthy, so no subscription has to be changed. */
export interface FaultyServers extends Disposable {
  urlOf(fault: Fault): string;
  /** The calls that they took while they were healthy. */
  delivered(): number;
  beginFailing(): void;
}

const stop = (server: Server): void => server.close().closeAllConnections();

/** `sparePort` is for the server that will refuse connections. Nothing else may take it once that has closed it. */
export async function startFaultyServers(sparePort: number): Promise<FaultyServers> {
  let [isFailing, delivered] = [false, 0];

  async function listen(fault: Fault, port: number): Promise<Server> {
    const server = createServer({ keepAliveTimeout: 0 }, (request, response) => {
      request.resume();
      if (!isFailing) {
        delivered++;
        response.writeHead(204).end();
      } else if (fault === 'answers500') response.writeHead(500).end();
    });
    await once(server.listen({ port, host: '127.0.0.1', backlog: 4_096 }), 'listening');
    return server;
  }

  const servers = {
    refuses: await listen('refuses', sparePort),
    answers500: await listen('answers500', 0),
    hangs: await listen('hangs', 0),
  };
  const portOf = (fault: Fault): number => (servers[fault].address() as AddressInfo | null)?.port ?? sparePort;
  return {
    urlOf: (fault) => `http://127.0.0.1:${portOf(fault)}/`,
    delivered: () => delivered,
    beginFailing() {
      isFailing = true;
      stop(servers.refuses);
    },
    [Symbol.dispose]: () => Object.values(servers).forEach(stop),
  };
}
