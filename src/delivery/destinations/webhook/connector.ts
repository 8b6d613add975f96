import type { Socket } from 'node:net';
import type { SecureContext } from 'node:tls';
import type { buildConnector } from 'undici';
import { type AddressGuard, type Chooser, portOf, type Target } from './address-guard.js';
import { type Deadline, deadlineIn, hostOf, openAny, openTcp, secured } from './dial.js';
import type { OutboundProxy } from './proxy.js';

export interface ConnectorOptions {
  readonly guard: AddressGuard;
  readonly chooser: Chooser;
  /** Covers DNS, TCP, the proxy and TLS together. */
  readonly connectTimeoutInSeconds: number;
  readonly proxy: OutboundProxy | undefined;
  /** Unset: Node's authorities, and no client certificate. */
  readonly secureContext?: SecureContext | undefined;
}

/**
 * Opens undici's sockets, each to the very address that the guard passed, so a name cannot change its answer in between.
 * (undici's own `lookup` hook would miss IP literals, and its `ProxyAgent` leaves the name to the proxy.)
 */
export function createConnector(options: ConnectorOptions): buildConnector.connector {
  const { guard, chooser, connectTimeoutInSeconds, secureContext } = options;

  async function reach(target: Target, deadline: Deadline): Promise<Socket> {
    const proxy = options.proxy?.isExempt(target.host) ? undefined : options.proxy;
    const written = { host: hostOf(target), port: target.port };
    if (proxy?.resolves(target.host)) {
      // Where outside names do not resolve, a lookup may hang, and most of the time must be left for the proxy.
      await guard.assertNotBlocked(written, chooser, deadline.millisLeft() / 4);
      return proxy.tunnel(target, target.host, deadline);
    }
    const judging = guard.addressesFor(written, chooser);
    const addresses = await deadline.meet(judging, `no answer from DNS for ${written.host}`).catch((error: unknown) => {
      throw proxy ? proxy.withAdvice(error) : error;
    });
    return openAny(addresses, deadline, (address, share) =>
      proxy && !proxy.isExempt(address) ? proxy.tunnel(target, address, share) : openTcp(target, address, share),
    );
  }

  async function connect({ hostname, port, protocol }: buildConnector.Options): Promise<Socket> {
    const target = { host: hostname, port: portOf(port, protocol) };
    const deadline = deadlineIn(connectTimeoutInSeconds);
    const socket = await reach(target, deadline);
    return protocol === 'https:' ? secured(socket, target, deadline, secureContext) : socket;
  }

  return (request, callback) => {
    connect(request).then(
      (socket) => callback(null, socket),
      (error: Error) => callback(error, null),
    );
  };
}
