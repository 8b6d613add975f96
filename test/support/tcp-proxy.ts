import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** Stands between a client and an engine on loopback, so that a test has an outage of its own on a shared engine. */
export interface TcpProxy {
  readonly port: number;
  /** As a killed server: drops every connection and refuses new ones. */
  cut(): void;
  /** As a stopped process: takes connections, but passes nothing. What was sent meanwhile arrives after `restore`. */
  freeze(): void;
  restore(): Promise<void>;
  close(): Promise<void>;
}

/**
 * On its binary protocol Pulsar answers each lookup with its own address, and the client would go there, around the
 * proxy. The answer carries its length, so both ports need as many digits: five, as the test stack's have.
 */
function readdressed(chunk: Buffer, targetPort: number, proxyPort: number): Buffer {
  const own = `pulsar://127.0.0.1:${targetPort}`;
  const proxy = `pulsar://127.0.0.1:${proxyPort}`;
  for (let at = chunk.indexOf(own); at >= 0; at = chunk.indexOf(own, at + 1)) {
    if (own.length !== proxy.length) throw new Error(`The proxy cannot put ${proxy} in place of ${own}.`);
    chunk.write(proxy, at);
  }
  return chunk;
}

export async function startProxy(targetPort: number): Promise<TcpProxy> {
  const sockets = new Set<Socket>();
  /** What happened while frozen, in order. Undefined while traffic flows. */
  let held: (() => void)[] | undefined;

  function pass(step: () => void): void {
    if (held) held.push(step);
    else step();
  }

  function forward(from: Socket, to: Socket, edit: (chunk: Buffer) => Buffer): void {
    sockets.add(from.setNoDelay());
    from.on('data', (chunk) => pass(() => to.writable && to.write(edit(chunk))));
    from.on('end', () => pass(() => to.end()));
    from.on('error', () => {});
    from.on('close', () => {
      sockets.delete(from);
      pass(() => to.destroySoon());
    });
  }

  const server = createServer({ allowHalfOpen: true }, (client) => {
    const target = connect({ host: '127.0.0.1', port: targetPort, allowHalfOpen: true });
    forward(client, target, (chunk) => chunk);
    forward(target, client, (chunk) => readdressed(chunk, targetPort, port));
  });

  async function listen(port: number): Promise<void> {
    await once(server.listen(port, '127.0.0.1'), 'listening');
  }

  function cut(): void {
    held = undefined;
    if (server.listening) server.close();
    for (const socket of sockets) socket.destroy();
  }

  await listen(0);
  const { port } = server.address() as AddressInfo;
  return {
    port,
    cut,
    freeze() {
      held ??= [];
    },
    async restore() {
      const steps = held ?? [];
      held = undefined;
      for (const step of steps) step();
      if (!server.listening) await listen(port);
    },
    close: async () => cut(),
  };
}
