import { isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import { BlockedFailure, CallFailure, codeOf } from './call-failure.js';
import { isPermitted, isSameMachine, parseNetwork } from './networks.js';
import { type Resolve, resolveBySystem, shareLookups } from './resolver.js';
import { within } from './time-limit.js';

export { isNetwork, LOCAL_NETWORKS } from './networks.js';

/** Saving a subscription waits no longer for DNS. Every connection is checked anyway. */
const SAVE_LOOKUP_MILLIS = 1000;
const NO_SUCH_NAME = ['ENOTFOUND', 'ENODATA'];

export interface Target {
  readonly host: string;
  readonly port: number;
}

/** Who chose a URL. What the operator wrote in the settings needs no entry in the allowed networks. */
export type Chooser = 'subscription' | 'operator';

export interface AddressGuardOptions {
  /** CIDRs or single addresses. */
  readonly allowedNetworks: readonly string[];
  readonly engines: readonly Target[];
  readonly resolve?: Resolve;
  /** For customers' URLs, with the resolver for their names. A refusal then tells nothing of the owner's network. */
  readonly customers?: { readonly resolve: Resolve };
}

export interface AddressGuard {
  /** Why a URL cannot be saved, to follow the field's name and a colon. A name that does not resolve passes. */
  problemWith(url: string): Promise<string | undefined>;
  /** The addresses that a connection may use, at least one. Rejects with a `CallFailure`. */
  addressesFor(target: Target, chooser: Chooser): Promise<string[]>;
  /** For a name that the proxy resolves: rejects if what can be learnt of it here, in that time, forbids it. */
  assertNotBlocked(target: Target, chooser: Chooser, millis: number): Promise<void>;
}

/** A name that does not exist gets the same words as an internal one, or a customer could find out which are internal. */
function customersProblemWith(host: string): string {
  const problem = isIP(host) ? 'is not a public address' : 'does not resolve to a public address';
  return `${host} ${problem}; to allow it, add it to POSTRIDER_CUSTOMER_ALLOWED_NETWORKS`;
}

const isLocalName = (host: string): boolean => /(^|\.)localhost\.?$/.test(host);

export function createAddressGuard(options: AddressGuardOptions): AddressGuard {
  const { customers } = options;
  const allowed = options.allowedNetworks.map(parseNetwork);
  const resolveName = shareLookups(options.resolve ?? resolveBySystem);
  const engines = options.engines.map(({ host, port }) => ({ host: plain(host), port, addresses: [] as string[] }));

  async function resolve(host: string, byName = resolveName): Promise<string[]> {
    if (isIP(host)) return [host];
    // RFC 6761 fixes these names to loopback, whatever a name server says.
    return isLocalName(host) ? ['127.0.0.1', '::1'] : byName(host);
  }

  async function isEngine(addresses: string[], port: number): Promise<boolean> {
    for (const engine of engines.filter((candidate) => candidate.port === port)) {
      // A stopped container's name does not resolve. Its last addresses stay refused, and other hosts stay reachable.
      engine.addresses = await resolve(engine.host).catch(() => engine.addresses);
      const own = ownAddresses();
      if (engine.addresses.some((one) => addresses.some((other) => isSameMachine(one, other, own)))) return true;
    }
    return false;
  }

  /** The usable addresses, or why there are none. Rejects when the name does not resolve. */
  async function check(target: Target, chooser: Chooser): Promise<string[] | string> {
    const host = plain(target.host);
    const ofCustomer = customers && chooser === 'subscription' ? customersProblemWith(host) : undefined;
    const ofEngine =
      ofCustomer ??
      `${target.host}:${target.port} is the address of one of Postrider's engines; use another host or port`;
    if (engines.some((engine) => engine.host === host && engine.port === target.port)) return ofEngine;
    const addresses = await resolve(host, ofCustomer ? customers?.resolve : undefined).catch((error: unknown) => {
      if (ofCustomer && NO_SUCH_NAME.includes(codeOf(error))) return undefined;
      throw error;
    });
    if (!addresses || (await isEngine(addresses, target.port))) return ofEngine;
    const usable = addresses.filter((address) => chooser === 'operator' || isPermitted(address, allowed));
    if (usable.length > 0 || addresses.length === 0) return usable;
    const subject = isIP(host) ? host : `${host} resolves to ${addresses[0]}, which`;
    return ofCustomer ?? `${subject} is not a public address; to allow it, add it to POSTRIDER_ALLOWED_NETWORKS`;
  }

  /** Why the target is forbidden. A name that does not resolve in time passes. */
  async function knownProblem(target: Target, chooser: Chooser, millis: number): Promise<string | undefined> {
    const checking = check(target, chooser).catch(() => []);
    const verdict = await within(millis, checking, () => []);
    return typeof verdict === 'string' ? verdict : undefined;
  }

  return {
    async problemWith(url) {
      const problem = urlProblem(url);
      if (problem) return problem;
      const { hostname, port, protocol } = new URL(url);
      // A name that does not exist yet may be saved, so the refusal of another would tell a customer that it is internal.
      if (customers && !isIP(plain(hostname)) && !isLocalName(hostname)) return undefined;
      return knownProblem({ host: hostname, port: portOf(port, protocol) }, 'subscription', SAVE_LOOKUP_MILLIS);
    },

    async assertNotBlocked(target, chooser, millis) {
      const problem = await knownProblem(target, chooser, millis);
      if (problem) throw new BlockedFailure('connection', `blocked: ${problem}`);
    },

    async addressesFor(target, chooser) {
      const unresolved = (cause: string): CallFailure =>
        new CallFailure('connection', `the name ${target.host} does not resolve (${cause})`);
      const verdict = await check(target, chooser).catch((error: unknown) => {
        throw unresolved(codeOf(error));
      });
      if (typeof verdict === 'string') throw new BlockedFailure('connection', `blocked: ${verdict}`);
      if (verdict.length === 0) throw unresolved('no address');
      return verdict;
    },
  };
}

/** What is wrong with the form of a URL. It is never quoted, since a path or query may hold a secret. */
export function urlProblem(text: string): string | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') return 'give a whole URL, with http:// or https://';
  if (url.username || url.password) return 'a URL cannot hold credentials; use authClientId and authClientSecret';
  if (url.hostname.length > 254) return 'a host name has at most 253 characters';
  return undefined;
}

export function portOf(port: string, protocol: string): number {
  if (port !== '') return Number(port);
  return protocol === 'https:' ? 443 : 80;
}

/** Without the brackets that a URL puts round an IPv6 address. */
export function plain(host: string): string {
  return host.toLowerCase().replace(/^\[(.*)\]$/, '$1');
}

function ownAddresses(): string[] {
  try {
    return Object.values(networkInterfaces()).flatMap((entries = []) => entries.map(({ address }) => address));
  } catch {
    // Some sandboxes forbid listing the interfaces. Loopback is recognised without the list.
    return [];
  }
}
