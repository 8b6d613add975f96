export const DEFAULT_URL = 'http://127.0.0.1:8081';

/** Where requests go: to one address until it fails, then to the next. */
export class Instances {
  readonly urls: readonly string[];
  private index = 0;

  constructor(url: string | readonly string[]) {
    this.urls = [url].flat().map((each) => each.replace(/\/+$/, ''));
  }

  get current(): string {
    return this.urls[this.index] ?? '';
  }

  /** Requests that fail together at one address make one turn. */
  turnFrom(url: string): void {
    if (url === this.current) this.index = (this.index + 1) % this.urls.length;
  }
}

/** By the list itself, so that all parts of a client, and its copies, learn from each other's failures. */
const shared = new WeakMap<readonly string[], Instances>();

export function instancesAt(url: string | readonly string[] = DEFAULT_URL): Instances {
  if (typeof url === 'string') return new Instances(url);
  const instances = shared.get(url) ?? new Instances(url);
  shared.set(url, instances);
  return instances;
}
