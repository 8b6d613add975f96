import pLimit, { type LimitFunction } from 'p-limit';

export type KeyedLimit = <T>(key: string, work: () => Promise<T>) => Promise<T>;

/** Runs at most so much work at once for each key. The rest waits in order, and a key without work is forgotten. */
export function createKeyedLimit(atOnce: number): KeyedLimit {
  const lines = new Map<string, { readonly limit: LimitFunction; length: number }>();
  return (key, work) => {
    const line = lines.get(key) ?? { limit: pLimit(atOnce), length: 0 };
    lines.set(key, line);
    line.length++;
    return line.limit(work).finally(() => --line.length === 0 && lines.delete(key));
  };
}
