// Arithmetic on addresses: nothing here resolves a name or opens a socket.
import { expect, test } from 'vitest';
import {
  isNetwork,
  isPermitted,
  isSameMachine,
  LOCAL_NETWORKS,
  parseNetwork,
} from '../../../src/delivery/destinations/webhook/networks.js';

const permits = (address, networks = []) => isPermitted(address, networks.map(parseNetwork));

test.each(['172.32.0.1', '11.0.0.1', '2a00::1', '::ffff:11.0.0.1', '64:ff9b::11.0.0.1'])('%s is public', (address) => {
  expect(permits(address)).toBe(true);
});

test.each([
  ...['127.0.0.1', '10.1.2.3', '172.31.0.1', '192.168.1.1', '::1', 'fd12::1'],
  ...['::ffff:127.0.0.1', '::ffff:0:7f00:1', '::7f00:1', '64:ff9b::7f00:1', '2002:7f00:1::'],
])('%s needs the local networks', (address) => {
  expect([permits(address), permits(address, LOCAL_NETWORKS)]).toEqual([false, true]);
});

test.each([
  ...['0.0.0.0', '169.254.1.1', '100.64.0.1', '192.0.2.1', '224.0.0.1', '255.255.255.255'],
  ...['::', 'fe80::1%eth0', 'ff02::1', '2001:db8::1', '64:ff9b:1::1', '4000::1'],
])('%s is neither public nor local', (address) => {
  expect(permits(address, LOCAL_NETWORKS)).toBe(false);
});

test('a network is a CIDR or one address, written in full', () => {
  const sound = ['127.0.0.0/8', '127.0.0.1', '::1', '::1/128'];
  const unsound = ['', '10', '127.1', '010.0.0.1', '127.0.0.0/33', '127.0.0.0/', '127.0.0.0/8/8', 'localhost'];
  expect([...sound, ...unsound].filter(isNetwork)).toEqual(sound);
});

test("loopback and this machine's interfaces are one machine", () => {
  expect(isSameMachine('127.0.0.9', '::1', [])).toBe(true);
  expect(isSameMachine('0.0.0.0', '192.0.2.1', ['192.0.2.1'])).toBe(true);
  expect(isSameMachine('127.0.0.1', '192.0.2.2', ['192.0.2.1'])).toBe(false);
});
