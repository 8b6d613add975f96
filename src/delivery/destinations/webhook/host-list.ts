import { isIP } from 'node:net';
import { isInNetworks, isNetwork, parseNetwork } from './networks.js';

/** A last label of digits would be a mistyped address. */
const DOMAIN = /^(\*?\.)?([\w-]+\.)*[a-z_][\w-]*\.?$/i;

export function isDomain(text: string): boolean {
  return DOMAIN.test(text);
}

/**
 * Tells whether a name or an address is on a list of domains and networks. A domain holds itself and every name below
 * it, whether it is written "example.com", ".example.com" or "*.example.com".
 */
export function matcherOf(entries: readonly string[]): (host: string) => boolean {
  const networks = entries.filter(isNetwork).map(parseNetwork);
  const endings = entries.filter(isDomain).map((domain) => dotted(domain.replace(/^\*?\./, '')));
  return (host) => (isIP(host) ? isInNetworks(host, networks) : endings.some((end) => dotted(host).endsWith(end)));
}

function dotted(name: string): string {
  return `.${name.toLowerCase().replace(/\.$/, '')}`;
}
