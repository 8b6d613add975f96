import { useSyncExternalStore } from 'react';

// A link ends in `#token=…`. The token moves from there into the state of the frame's history entry, which outlasts a
// reload. Web storage would not do: it may throw in another site's frame, and two frames of one tab would share it.

interface Visit {
  readonly token: string;
  /** `light` or `dark`, to match the page around the frame. */
  readonly theme: string | null;
}

let current: Visit | undefined;
const listeners = new Set<() => void>();

const stored = (): Visit | undefined => (history.state as { visit?: Visit } | null)?.visit;

function inAddress(): Visit | undefined {
  if (location.hash.startsWith('#/')) return undefined;
  const parameters = new URLSearchParams(location.hash.slice(1));
  const token = parameters.get('token');
  return token === null ? undefined : { token, theme: parameters.get('theme') };
}

/** Each entry that is shown gets the newest link's token, so Back does not lead to an earlier customer. */
function takeLink(): void {
  const linked = inAddress();
  current = linked ?? current ?? stored();
  if (linked || stored()?.token !== current?.token) history.replaceState({ visit: current }, '', linked && '#/');
  document.documentElement.dataset.theme = current?.theme ?? 'system';
  for (const listener of listeners) listener();
}

/** A new link in the same frame differs only in its fragment, so the browser does not load the page again. */
export function followLinks(): void {
  takeLink();
  addEventListener('popstate', takeLink);
  addEventListener('hashchange', takeLink);
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export const useToken = (): string | undefined => useSyncExternalStore(subscribe, () => current?.token);
