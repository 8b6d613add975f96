import { lookup, Resolver } from 'node:dns/promises';
import { createBoundedCache } from './bounded-cache.js';
import { within } from './time-limit.js';

export type Resolve = (hostname: string) => Promise<string[]>;

const REMEMBERED_NAMES = 10_000;
/** After this long, a name's previous answer stands in for the one that is still awaited. */
const LONGEST_WAIT_MILLIS = 250;
/** A lookup that takes this long to fail has met a name server that does not answer. */
const STALL_MILLIS = 1000;
const DNS_TIMEOUT_MILLIS = 1000;
const OTHER_FAMILY_MILLIS = 100;

interface Name {
  lookup?: Promise<string[]>;
  previous?: string[];
  stalls?: boolean;
}

/** The system's own resolver, so that the hosts file, search domains and VPNs count. */
export async function resolveBySystem(hostname: string): Promise<string[]> {
  return (await lookup(hostname, { all: true })).map(({ address }) => address);
}

/**
 * For the names that strangers give. It asks the name servers itself, so a name whose servers hang takes none of the
 * system's two lookups from others, and neither the hosts file nor a search domain leads it to an internal host.
 */
export function resolveByDns(resolver = new Resolver({ timeout: DNS_TIMEOUT_MILLIS, tries: 2 })): Resolve {
  return async (hostname) => {
    const [v4, v6] = [resolver.resolve4(hostname), resolver.resolve6(hostname)];
    const first = await Promise.any([v4, v6]).catch(() => v4);
    // Some name servers never answer for the other family.
    const both = Promise.all([v4, v6].map((family) => family.catch(() => [])));
    return (await within(OTHER_FAMILY_MILLIS, both, () => [first])).flat();
  };
}

/**
 * Node runs two system lookups at a time and cannot cancel one, so two names whose servers hang would hold up all others.
 * Hence a name has one lookup at a time, names that have stalled take turns, and a known name does not wait for long.
 */
export function shareLookups(resolve: Resolve): Resolve {
  const nameOf = createBoundedCache<Name>(REMEMBERED_NAMES, () => ({}));
  let stalledQueue: Promise<unknown> = Promise.resolve();

  async function lookUp(hostname: string, name: Name): Promise<string[]> {
    const start = performance.now();
    try {
      name.previous = await resolve(hostname);
      name.stalls = false;
      return name.previous;
    } catch (error) {
      name.previous = undefined;
      name.stalls = performance.now() - start >= STALL_MILLIS;
      throw error;
    }
  }

  function lookUpInTurn(hostname: string, name: Name): Promise<string[]> {
    const turn = stalledQueue.then(() => lookUp(hostname, name));
    stalledQueue = turn.catch(() => undefined);
    return turn;
  }

  return (hostname) => {
    const name = nameOf(hostname);
    const { previous } = name;
    name.lookup ??= (name.stalls ? lookUpInTurn : lookUp)(hostname, name).finally(() => {
      name.lookup = undefined;
    });
    return previous ? within(LONGEST_WAIT_MILLIS, name.lookup, () => previous) : name.lookup;
  };
}
