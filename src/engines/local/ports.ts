import { connect, createServer } from 'node:net';
import { type Engine, messageOf, StartError } from '../../domain/errors.js';

export const LOOPBACK = '127.0.0.1';

export const DEFAULT_PORTS = {
  postgres: 5433,
  temporal: 7233,
  temporalHttp: 7243,
  temporalMetrics: 7244,
  temporalUi: 8233,
  pulsar: 6650,
  pulsarWeb: 8080,
  bookie: 3181,
} as const;
export type Ports = Record<keyof typeof DEFAULT_PORTS, number>;

/** Each engine's ports, and what a person would call them. */
export const ENGINE_PORTS: Record<Engine, readonly (readonly [keyof Ports, string])[]> = {
  postgres: [['postgres', 'Postgres']],
  temporal: [
    ['temporal', 'Temporal'],
    ['temporalHttp', "Temporal's HTTP API"],
    ['temporalMetrics', "Temporal's metrics"],
    ['temporalUi', "Temporal's Web UI"],
  ],
  pulsar: [
    ['pulsar', 'Pulsar'],
    ['pulsarWeb', "Pulsar's admin and WebSocket API"],
    ['bookie', "Pulsar's storage"],
  ],
};

export function portsAt(offset: number): Ports {
  const lowest = 1 - Math.min(...Object.values(DEFAULT_PORTS));
  const highest = 65_535 - Math.max(...Object.values(DEFAULT_PORTS));
  if (!Number.isInteger(offset) || offset < lowest || offset > highest) {
    throw new StartError(`POSTRIDER_PORT_OFFSET is ${offset}. Set it to a whole number from 0 to ${highest}.`);
  }
  return Object.fromEntries(Object.entries(DEFAULT_PORTS).map(([name, port]) => [name, port + offset])) as Ports;
}

export function isListening(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect({ host: LOOPBACK, port, timeout: 1000 });
    const answer = (listening: boolean) => (): void => {
      socket.destroy();
      resolve(listening);
    };
    socket.on('connect', answer(true)).on('error', answer(false)).on('timeout', answer(false));
  });
}

export function assertPortFree(port: number, what: string): Promise<void> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy());
    server.once('error', (error: NodeJS.ErrnoException) => {
      const busy = error.code === 'EADDRINUSE';
      reject(
        new StartError(
          `Port ${port}, which ${what} needs, ${busy ? 'is in use' : `cannot be opened (${messageOf(error)})`}. ` +
            `${busy ? 'Stop the program that holds it, or set' : 'Set'} POSTRIDER_PORT_OFFSET ` +
            '(to 100, say) to move every port.',
        ),
      );
    });
    server.listen(port, LOOPBACK, () => server.close(() => resolve()));
  });
}
