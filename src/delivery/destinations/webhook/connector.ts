import type { Socket } from 'node:net';
import type { SecureContext } from 'node:tls';
import type { AddressGuard, Chooser, Target } from './address-guard.js';
import type { Connector } from './connections.js';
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

/** Opens each socket to the very address that the guard passed, so a name cannot change its answer in between. */
export function createConnector(options: ConnectorOptions): Connector {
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

  return async ({ target, isSecure }) => {
    const deadline = deadlineIn(connectTimeoutInSeconds);
    const socket = await reach(target, deadline);
    return isSecure ? secured(socket, target, deadline, secureContext) : socket;
  };
}
