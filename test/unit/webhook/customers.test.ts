import { createSocket } from 'node:dgram';
import { Resolver } from 'node:dns/promises';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { attemptForCustomer, errorForCustomer } from '../../../src/api/views/customer-words.js';
import { resolveByDns } from '../../../src/delivery/destinations/webhook/resolver.js';
import { EngineDownError, UnfinishedError } from '../../../src/domain/errors.js';
import { MissingKeyError } from '../../../src/platform/vault.js';
import { guardOf, startClient, startSubscriber } from './harness.js';

const [A, NO_SUCH_NAME] = [1, 3];

/** A name server on loopback. It knows only `shop.test`, and never answers for IPv6 or for `hangs.test`. */
async function resolverOfOwnServer() {
  const server = createSocket('udp4').on('message', (query, { port, address }) => {
    const nameEnd = query.indexOf(0, 12);
    const [question, type] = [query.subarray(12, nameEnd + 5), query.readUInt16BE(nameEnd + 1)];
    const name = question.toString('latin1').toLowerCase();
    const isKnown = name.includes('shop');
    if (name.includes('hangs') || (isKnown && type !== A)) return;
    const head = [query[0], query[1], 0x81, 0x80 | (isKnown ? 0 : NO_SUCH_NAME), 0, 1, 0, Number(isKnown), 0, 0, 0, 0];
    const record = isKnown ? [0xc0, 12, 0, A, 0, 1, 0, 0, 0, 0, 0, 4, 127, 0, 0, 1] : [];
    server.send(Buffer.from([...head, ...question, ...record]), port, address);
  });
  await once(server.bind(0, '127.0.0.1'), 'listening');
  const resolver = new Resolver();
  resolver.setServers([`127.0.0.1:${server.address().port}`]);
  onTestFinished(() => {
    resolver.cancel();
    server.close();
  });
  return resolveByDns(resolver);
}

test("a customer's name is resolved while many others hang, and also if only one family is answered", async () => {
  const resolve = await resolverOfOwnServer();
  for (let n = 0; n < 20; n++) resolve(`${n}.hangs.test`).catch(() => {});
  expect(await resolve('shop.test')).toEqual(['127.0.0.1']);
  await expect(resolve('unknown.test')).rejects.toMatchObject({ code: 'ENOTFOUND' });
});

test('a customer reaches no private address, and cannot tell an internal name or an engine from an unknown one', async () => {
  const [{ port, sockets }, resolve] = await Promise.all([startSubscriber(), resolverOfOwnServer()]);
  for (const options of [{ allowedNetworks: [] }, { engines: [{ host: '127.0.0.1', port }] }]) {
    const guard = guardOf({ ...options, customers: { resolve } });
    for (const host of ['shop.test', 'unknown.test', 'localhost']) {
      const url = `http://${host}:${port}/`;
      expect((await guard.problemWith(url)) === undefined).toBe(host !== 'localhost');
      const outcome = await startClient({ guard }).call(url);
      expect(outcome.error).toContain('POSTRIDER_CUSTOMER_ALLOWED_NETWORKS');
      expect(attemptForCustomer(outcome).error).toBe(`blocked: ${host} does not resolve to a public address`);
    }
  }
  expect(sockets).toHaveLength(0);
});

test("a customer is told nothing of the owner's proxy, engines or keys", () => {
  const errors = [
    'the proxy failed: connection refused by 10.0.0.7:3128',
    'no OAuth2 token: the proxy failed: 10.0.0.7',
  ];
  const thrown = [
    new EngineDownError('postgres', 'connect ECONNREFUSED 10.0.0.7:5432'),
    new UnfinishedError('Pulsar is unavailable: 10.0.0.7'),
    new MissingKeyError('10.0.0.7'),
  ];
  const told = [
    ...errors.map((error) => attemptForCustomer({ error }).error),
    ...thrown.map((each) => errorForCustomer(each).message),
  ];
  for (const text of told) expect(text).not.toMatch(/10\.0\.0\.7|Pulsar|Postgres|POSTRIDER/);
});
