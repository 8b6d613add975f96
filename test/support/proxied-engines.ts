import { afterAll } from 'vitest';
import { startProxy } from './tcp-proxy.js';

/**
 * The engines are shared with other files, so a file has its outages in proxies. Call it at the top of the file, and
 * start Postrider with the settings `behindProxies`.
 */
export async function proxiedEngines(site) {
  const proxies = { postgres: [], pulsar: [], temporal: [] };
  const behindProxies = {};
  for (const [engine, name] of [
    ['postgres', 'POSTRIDER_DATABASE_URL'],
    ['temporal', 'POSTRIDER_TEMPORAL_ADDRESS'],
    ['pulsar', 'POSTRIDER_PULSAR_URL'],
    ['pulsar', 'POSTRIDER_PULSAR_ADMIN_URL'],
  ]) {
    const address = site.env[name];
    const [, port] = /127\.0\.0\.1:(\d+)/.exec(address);
    const proxy = await startProxy(Number(port));
    proxies[engine].push(proxy);
    behindProxies[name] = address.replace(`127.0.0.1:${port}`, `127.0.0.1:${proxy.port}`);
  }
  afterAll(() => Promise.all(Object.values(proxies).flatMap((each) => each.map((proxy) => proxy.close()))));
  return { behindProxies, tell: (engine, what) => Promise.all(proxies[engine].map((proxy) => proxy[what]())) };
}
