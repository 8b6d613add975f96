import type { Broker } from './broker.js';

/** Makes the requests together, as a page does, and gives the milliseconds until all are answered. */
export async function timeReads({ endpoint }: Broker, paths: readonly string[], token?: string): Promise<number> {
  const headers = token === undefined ? undefined : { authorization: `Bearer ${token}` };
  const began = performance.now();
  await Promise.all(
    paths.map(async (path) => {
      const response = await fetch(endpoint.url + path, { headers });
      const text = await response.text();
      if (!response.ok) throw new Error(`${path} answers ${text}`);
    }),
  );
  return performance.now() - began;
}
