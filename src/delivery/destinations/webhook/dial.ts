import { once } from 'node:events';
import { connect as connectTcp, isIP, type Socket } from 'node:net';
import { connect as connectTls, type SecureContext } from 'node:tls';
import type { Target } from './address-guard.js';
import { CallFailure, codeOf, networkFailure } from './call-failure.js';
import { timerMillis, within } from './time-limit.js';

// The steps of opening a connection, to a subscriber or to the proxy. All steps of one connection share one deadline.

export interface Deadline {
  millisLeft(): number;
  /** One that ends when this share of the time that is left has passed. */
  share(fraction: number): Deadline;
  /** The result of `work`, or a `CallFailure` that says "`lacking` within … s". */
  meet<T>(work: Promise<T>, lacking: string): Promise<T>;
}

export function deadlineIn(seconds: number, millis = timerMillis(seconds)): Deadline {
  const end = performance.now() + millis;
  const millisLeft = (): number => end - performance.now();
  return {
    millisLeft,
    share: (fraction) => deadlineIn(seconds, millisLeft() * fraction),
    meet: (work, lacking) =>
      within(millisLeft(), work, () => {
        throw new CallFailure('connection', `${lacking} within ${seconds} s`);
      }),
  };
}

/** As a URL writes it. */
export function hostOf({ host }: Target): string {
  return isIP(host) === 6 ? `[${host}]` : host;
}

export function peerOf(target: Target): string {
  return `${hostOf(target)}:${target.port}`;
}

async function opened(socket: Socket, event: string, target: Target, deadline: Deadline): Promise<Socket> {
  // An error that comes while nobody listens would end the process.
  socket.on('error', () => undefined);
  try {
    await deadline.meet(once(socket, event), `no connection to ${peerOf(target)}`);
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

export function openTcp(target: Target, address: string, deadline: Deadline): Promise<Socket> {
  const socket = connectTcp({ host: address, port: target.port, noDelay: true });
  return opened(socket, 'connect', target, deadline).catch((error: unknown) => {
    throw networkFailure(error, peerOf(target));
  });
}

/** The first connection that opens, or else the first failure. */
export async function openAny(
  addresses: readonly string[],
  deadline: Deadline,
  open: (address: string, deadline: Deadline) => Promise<Socket>,
): Promise<Socket> {
  let firstError: unknown;
  // IPv4 first: a missing route fails at once, while a broken one, more common with IPv6, costs time.
  for (const [index, address] of addresses.toSorted((one, other) => isIP(one) - isIP(other)).entries()) {
    try {
      // An address that stays silent leaves half of the time to those after it.
      return await open(address, index === addresses.length - 1 ? deadline : deadline.share(0.5));
    } catch (error) {
      firstError ??= error;
    }
  }
  throw firstError;
}

/** Verifies the target's name, whichever address the socket leads to. No session is offered, so none is resumed. */
export function secured(socket: Socket, target: Target, deadline: Deadline, context?: SecureContext): Promise<Socket> {
  const { host } = target;
  const servername = isIP(host) ? undefined : host.replace(/\.$/, '');
  const secure = connectTls({ socket, host, servername, secureContext: context, ALPNProtocols: ['http/1.1'] });
  return opened(secure, 'secureConnect', target, deadline).catch((error: unknown) => {
    if (error instanceof CallFailure) throw error;
    throw new CallFailure('connection', `TLS with ${peerOf(target)} failed (${codeOf(error)})`);
  });
}
