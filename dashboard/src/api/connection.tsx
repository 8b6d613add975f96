import { MutationCache, QueryCache, QueryClient, QueryClientContext, QueryClientProvider } from '@tanstack/react-query';
import { createContext, type ReactNode, use, useState } from 'react';
import { Postrider, PostriderError } from '../../../src/client/index.js';

/** The API is where the page came from. */
export const API_URL = new URL('.', location.href).href.replace(/\/$/, '');
export const NEEDS_TOKEN = document.querySelector('meta[name="needs-token"]')?.getAttribute('content') === 'true';

/** With no token, or an empty one, the browser's own credentials count: a client certificate, say. */
export const connect = (token?: string, namespace?: string): Postrider =>
  new Postrider({ url: API_URL, token: token || undefined, namespace });

export const hasStatus = (error: unknown, ...statuses: number[]): boolean =>
  error instanceof PostriderError && statuses.includes(error.status);

/** Null for a 404. */
export async function unlessMissing<Answer>(request: Promise<Answer>): Promise<Answer | null> {
  try {
    return await request;
  } catch (error) {
    if (hasStatus(error, 404)) return null;
    throw error;
  }
}

/** An action's result is not held back for longer by a page that is slow to renew. */
const RENEWAL_MILLIS = 3_000;

function createCache(onRefused: () => void, outer: QueryClient | undefined): QueryClient {
  const onError = (error: Error): void => {
    if (hasStatus(error, 401)) onRefused();
  };
  const cache: QueryClient = new QueryClient({
    queryCache: new QueryCache({ onError }),
    // An action counts as under way until the page shows what it did, or what made it fail.
    mutationCache: new MutationCache({
      onError,
      onSettled: () =>
        Promise.race([
          Promise.all([cache.invalidateQueries(), outer?.invalidateQueries()]),
          new Promise((resolve) => setTimeout(resolve, RENEWAL_MILLIS)),
        ]),
    }),
    // Polling is the retry. And a browser that is offline still reaches a Postrider on its own machine.
    defaultOptions: { queries: { retry: false, networkMode: 'always' }, mutations: { networkMode: 'always' } },
  });
  return cache;
}

const ClientContext = createContext<Postrider | undefined>(undefined);

export function usePostrider(): Postrider {
  const client = use(ClientContext);
  if (!client) throw new Error('usePostrider needs a <Connection> above it.');
  return client;
}

interface Props {
  readonly token: string | undefined;
  readonly namespace?: string;
  readonly onRefused: () => void;
  readonly children: ReactNode;
}

/** The client, and the cache of its answers. The session has one, and within it each visit to a namespace has its own. */
export function Connection({ token, namespace, onRefused, children }: Props) {
  const outer = use(QueryClientContext);
  const [client] = useState(() => connect(token, namespace));
  const [cache] = useState(() => createCache(onRefused, outer));
  return (
    <ClientContext value={client}>
      <QueryClientProvider client={cache}>{children}</QueryClientProvider>
    </ClientContext>
  );
}
