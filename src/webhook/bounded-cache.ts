/** Returns the entry of a key, made on first use. Beyond `capacity`, the one unused for longest is forgotten. */
export function createBoundedCache<Entry>(capacity: number, create: () => Entry): (key: string) => Entry {
  const entries = new Map<string, Entry>();
  return (key) => {
    const entry = entries.get(key) ?? create();
    entries.delete(key);
    entries.set(key, entry);
    const [oldest] = entries.keys();
    if (entries.size > capacity && oldest !== undefined) entries.delete(oldest);
    return entry;
  };
}
