import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { shareLookups } from '../../../src/delivery/destinations/webhook/resolver.js';
import { guardOf, resolverOf, startClient, startSubscriber } from './harness.js';

const resolve = resolverOf({ 'shop.test': ['127.0.0.1'], 'engine.test': ['127.0.0.1'] });
const LOOPBACK_SPELLINGS = [
  '127.0.0.1',
  '127.1',
  '2130706433',
  '0x7f.0.0.1',
  '0177.0.0.1',
  '[::1]',
  '[::ffff:127.0.0.1]',
  'localhost',
  'LOCALHOST.',
  'app.localhost',
  'shop.test',
];

describe.each([
  ['an address that is not allowed', () => ({ allowedNetworks: [] }), 'POSTRIDER_ALLOWED_NETWORKS'],
  ["an engine's address, even if allowed,", (port) => ({ engines: [{ host: 'engine.test', port }] }), 'engines'],
])('%s is refused on saving and on connecting', (_name, optionsOf, words) => {
  test.each(LOOPBACK_SPELLINGS)('as %s', async (host) => {
    const { port, sockets } = await startSubscriber();
    const guard = guardOf({ resolve, ...optionsOf(port) });
    const url = `http://${host}:${port}/`;
    expect(await guard.problemWith(url)).toContain(words);
    const outcome = await startClient({ guard }).call(url);
    expect(outcome).toMatchObject({ errorClass: 'connection', error: expect.stringMatching(`^blocked: .*${words}`) });
    expect(sockets).toEqual([]);
  });
});

describe('on connecting', () => {
  test("an allowed address is reached, also beside an engine's port", async () => {
    const [engine, { port }] = await Promise.all([startSubscriber(), startSubscriber()]);
    const engines = [{ host: '127.0.0.1', port: engine.port }];
    const guard = guardOf({ resolve, allowedNetworks: ['127.0.0.1'], engines });
    for (const host of ['127.0.0.1', 'localhost', 'shop.test']) {
      expect(await guard.problemWith(`http://${host}:${port}/`)).toBeUndefined();
      expect((await startClient({ guard }).call(`http://${host}:${port}/`)).errorClass).toBeNull();
    }
  });

  test('a name that has moved since it was saved and last called is judged anew', async () => {
    const { port, calls } = await startSubscriber((response) => response.writeHead(200, { connection: 'close' }).end());
    const names = { 'shop.test': ['127.0.0.1'] };
    const guard = guardOf({ resolve: resolverOf(names), allowedNetworks: ['127.0.0.1'] });
    const client = startClient({ guard });
    expect((await client.call(`http://shop.test:${port}/`)).errorClass).toBeNull();
    names['shop.test'] = ['127.0.0.2'];
    expect((await client.call(`http://shop.test:${port}/`)).error).toMatch('blocked: shop.test resolves to 127.0.0.2');
    expect(calls).toHaveLength(1);
  });

  test('the name is looked up once, so the address judged is the address used', async () => {
    const { port } = await startSubscriber();
    const counted = vi.fn(resolve);
    const outcome = await startClient({ guard: guardOf({ resolve: counted }) }).call(`http://shop.test:${port}/`);
    expect(outcome.errorClass).toBeNull();
    expect(counted).toHaveBeenCalledTimes(1);
  });

  test("only a name's allowed addresses are used", async () => {
    const mixed = resolverOf({ 'shop.test': ['127.0.0.2', '::1', '127.0.0.1'] });
    const guard = guardOf({ resolve: mixed, allowedNetworks: ['127.0.0.1'] });
    expect(await guard.addressesFor({ host: 'shop.test', port: 80 }, 'subscription')).toEqual(['127.0.0.1']);
  });

  test("an engine stays refused, to the operator too, when the engine's name stops resolving", async () => {
    const names = { 'engine.test': ['127.0.0.1'] };
    const guard = guardOf({ resolve: resolverOf(names), engines: [{ host: 'engine.test', port: 80 }] });
    expect(await guard.problemWith('http://127.0.0.1/')).toContain('engines');
    delete names['engine.test'];
    await expect(guard.addressesFor({ host: '127.0.0.1', port: 80 }, 'operator')).rejects.toThrow('engines');
  });
});

describe('on saving', () => {
  test.each([
    ['shop.test/hush', 'http:// or https://'],
    ['ftp://shop.test/hush', 'http:// or https://'],
    ['http://shop.test:99999/hush', 'http:// or https://'],
    ['http://user:hush@shop.test/', 'authClientId'],
    [`http://${'a.'.repeat(130)}test/hush`, '253 characters'],
  ])('malformed URL %# is refused without being quoted', async (url, words) => {
    const problem = await guardOf().problemWith(url);
    expect(problem).toContain(words);
    expect(problem).not.toContain('hush');
    expect((await startClient().call(url)).error).toBe(`unusable URL: ${problem}`);
  });

  test.each([
    ['fails', resolverOf()],
    ['hangs', () => new Promise(() => undefined)],
  ])('a name passes when its lookup %s', async (_name, lookUp) => {
    expect(await guardOf({ resolve: lookUp, allowedNetworks: [] }).problemWith('https://shop.test/')).toBeUndefined();
  });
});

describe('lookups', () => {
  test('of one name are shared, and its last answer stands in for a slow one', async () => {
    const lookUp = vi.fn(() => new Promise(() => undefined)).mockResolvedValueOnce(['127.0.0.1']);
    const shared = shareLookups(lookUp);
    expect(await Promise.all([shared('a.test'), shared('a.test')])).toEqual([['127.0.0.1'], ['127.0.0.1']]);
    expect(lookUp).toHaveBeenCalledTimes(1);
    expect(await shared('a.test')).toEqual(['127.0.0.1']);
    expect(lookUp).toHaveBeenCalledTimes(2);
  });

  test('of names that have stalled take turns, and other names pass them', async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const stall = () => new Promise((_resolve, reject) => setTimeout(reject, 5000, new Error('no answer')));
    const lookUp = vi.fn((name) => (name === 'shop.test' ? resolve(name) : stall()));
    const shared = shareLookups(lookUp);
    const askStalling = () => Promise.allSettled([shared('a.test'), shared('b.test')]);
    await Promise.all([askStalling(), vi.advanceTimersByTimeAsync(5000)]);

    lookUp.mockClear();
    const asked = askStalling();
    expect(await shared('shop.test')).toEqual(['127.0.0.1']);
    expect(lookUp.mock.calls.flat().toSorted()).toEqual(['a.test', 'shop.test']);
    await Promise.all([asked, vi.advanceTimersByTimeAsync(10_000)]);
    expect(lookUp).toHaveBeenLastCalledWith('b.test');
  });
});
