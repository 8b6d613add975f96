import { once } from 'node:events';
import { connect as connectTcp, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { buildConnector } from 'undici';
import { type AddressGuard, type Chooser, portOf } from './address-guard.js';
import { CallFailure, codeOf, networkFailure } from './call-failure.js';
import { timerMillis, within } from './time-limit.js';

/**
 * Opens undici's sockets, each to the very address that the guard passed, so a name cannot change its answer in between.
 * (undici's own `lookup` hook would miss IP literals.) One time limit covers DNS, TCP and TLS.
 */
export function createConnector(guard: AddressGuard, chooser: Chooser, seconds: number): buildConnector.connector {
  async function connect({ hostname, port: writtenPort, protocol }: buildConnector.Options): Promise<Socket> {
    const port = portOf(writtenPort, protocol);
    const host = isIP(hostname) === 6 ? `[${hostname}]` : hostname;
    const deadline = performance.now() + timerMillis(seconds);
    const timeLeft = (): number => deadline - performance.now();
    const late = (what: string) => (): never => {
      throw new CallFailure('connection', `${what} within ${seconds} s`);
    };

    async function opened(socket: Socket, event: string, millis: number): Promise<Socket> {
      // undici listens for errors only once it has the socket, and one without a listener ends the process.
      socket.on('error', () => undefined);
      try {
        await within(millis, once(socket, event), late(`no connection to ${host}:${port}`));
        return socket;
      } catch (error) {
        socket.destroy();
        throw error;
      }
    }

    async function openAny(addresses: string[]): Promise<Socket> {
      let firstError: unknown;
      for (const [index, address] of addresses.entries()) {
        // An address that stays silent leaves half of the time to those after it.
        const millis = index === addresses.length - 1 ? timeLeft() : timeLeft() / 2;
        try {
          return await opened(connectTcp({ host: address, port, noDelay: true }), 'connect', millis);
        } catch (error) {
          firstError ??= error;
        }
      }
      throw networkFailure(firstError, `${host}:${port}`);
    }

    const judging = guard.addressesFor({ host, port }, chooser);
    const addresses = await within(timeLeft(), judging, late(`no answer from DNS for ${host}`));
    // IPv4 first: a missing route fails at once, while a broken one, more common with IPv6, costs time.
    const socket = await openAny(addresses.toSorted((one, other) => isIP(one) - isIP(other)));
    if (protocol !== 'https:') return socket;

    const servername = isIP(hostname) ? undefined : hostname.replace(/\.$/, '');
    const secure = connectTls({ socket, host: hostname, servername, ALPNProtocols: ['http/1.1'] });
    return opened(secure, 'secureConnect', timeLeft()).catch((error: unknown) => {
      if (error instanceof CallFailure) throw error;
      throw new CallFailure('connection', `TLS with ${host}:${port} failed (${codeOf(error)})`);
    });
  }

  return (options, callback) => {
    connect(options).then(
      (socket) => callback(null, socket),
      (error: Error) => callback(error, null),
    );
  };
}
