import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;
export type Network = [Address, number];

/** Loopback and the private ranges. Link-local addresses, where clouds serve credentials, are left out. */
export const LOCAL_NETWORKS: readonly string[] = [
  '127.0.0.0/8',
  '10.0.0.0/8',
  '172.16.0.0/12',
  '192.168.0.0/16',
  '::1/128',
  'fc00::/7',
];

/** Clouds' metadata services. Some lie inside private ranges, so only an entry for that one address allows them. */
const METADATA = ['169.254.169.254', '100.100.100.200', 'fd00:ec2::254', 'fd00:ec2::23', 'fd20:ce::254'];

/** A CIDR or a single address. Node's check comes first, since ipaddr.js also reads "10" and "010.1" as addresses. */
export function isNetwork(text: string): boolean {
  const [address = '', prefix] = text.split('/');
  return isIP(address) !== 0 && (prefix === undefined ? ipaddr.isValid(text) : ipaddr.isValidCIDR(text));
}

export function parseNetwork(text: string): Network {
  return ipaddr.parseCIDR(text.includes('/') ? text : `${text}/${isIP(text) === 4 ? 32 : 128}`);
}

/** Whether a webhook may go to this address: it is public, or in one of the networks. */
export function isPermitted(text: string, allowed: readonly Network[]): boolean {
  const written = parse(text);
  const reached = destinationOf(written);
  const holding = allowed.filter((network) => holds(network, reached) || holds(network, written));
  if (METADATA.includes(reached.toString())) {
    return holding.some(([base, bits]) => bits === base.toByteArray().length * 8);
  }
  // All public IPv6 lies in 2000::/3, but ipaddr.js calls the unassigned rest "unicast" too.
  const assigned = reached.kind() === 'ipv4' || holds(parseNetwork('2000::/3'), reached);
  return holding.length > 0 || (assigned && reached.range() === 'unicast');
}

export function isInNetworks(text: string, networks: readonly Network[]): boolean {
  const written = parse(text);
  return networks.some((network) => holds(network, written) || holds(network, destinationOf(written)));
}

/** Whether two addresses lead to one machine. `own` are the addresses of this machine's interfaces. */
export function isSameMachine(one: string, other: string, own: readonly string[]): boolean {
  const here = own.map((text) => parse(text).toString());
  const machineOf = (text: string): string => {
    const reached = destinationOf(parse(text));
    const isHere = ['loopback', 'unspecified'].includes(reached.range()) || here.includes(reached.toString());
    return isHere ? 'here' : reached.toString();
  };
  return machineOf(one) === machineOf(other);
}

function parse(text: string): Address {
  return ipaddr.parse(text.replace(/%.*/, ''));
}

function holds(network: Network, address: Address): boolean {
  return network[0].kind() === address.kind() && address.match(network);
}

/** The IPv4 address that an IPv6 one stands for (mapped, translated, NAT64, 6to4, compatible), or else itself. */
function destinationOf(address: Address): Address {
  if (address.kind() === 'ipv4') return address;
  const bytes = address.toByteArray();
  const range = address.range();
  if (range === '6to4') return ipaddr.fromByteArray(bytes.slice(2, 6));
  const isCompatible = range === 'unicast' && bytes.slice(0, 12).every((byte) => byte === 0);
  // Under the local NAT64 prefix 64:ff9b:1::/48 the place of the IPv4 address varies, so that range stays non-public.
  const isEmbedded = ['ipv4Mapped', 'rfc6145'].includes(range) || holds(parseNetwork('64:ff9b::/96'), address);
  return isCompatible || isEmbedded ? ipaddr.fromByteArray(bytes.slice(12)) : address;
}
