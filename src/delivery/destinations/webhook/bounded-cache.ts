/** Returns the entry of a key, made on first use. Beyond `capacity`, the one unused for longest is forgotten. */
export function createBoundedCache<Entry>(
  capacity: number,
  create: (key: string) => Entry,
  onForgotten?: (entry: Entry) => void,
): (key: string) => Entry {
  const entries = new Map<string, Entry>();
  return (key) => {
    const entry = entries.get(key) ?? create(key);
    entries.delete(key);
    entries.set(key, entry);
    const [oldest] = entries;
    if (entries.size > capacity && oldest !== undefined) {
      entries.delete(oldest[0]);
      onForgotten?.(oldest[1]);
    }
    return entry;
  };
}
