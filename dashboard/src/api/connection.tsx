import { MutationCache, QueryCache, QueryClient, QueryClientProvider } from '@tanstack/react-query';
import { createContext, type ReactNode, use, useState } from 'react';
import { Postrider, PostriderError } from '../../../src/client/index.js';

/** The API is where the page came from. */
export const API_URL = new URL('.', location.href).href.replace(/\/$/, '');
export const NEEDS_TOKEN = document.querySelector('meta[name="needs-token"]')?.getAttribute('content') === 'true';

export const connect = (token?: string): Postrider => new Postrider({ url: API_URL, token });

export const hasStatus = (error: unknown, status: number): boolean =>
  error instanceof PostriderError && error.status === status;

function createCache(onRefused: () => void): QueryClient {
  const onError = (error: Error): void => {
    if (hasStatus(error, 401)) onRefused();
  };
  const cache: QueryClient = new QueryClient({
    queryCache: new QueryCache({ onError }),
    // An action counts as under way until the page shows what it did.
    mutationCache: new MutationCache({ onError, onSuccess: () => cache.invalidateQueries() }),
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
  readonly onRefused: () => void;
  readonly children: ReactNode;
}

/** The client, and the cache of its answers. Both go when the operator signs out. */
export function Connection({ token, onRefused, children }: Props) {
  const [client] = useState(() => connect(token));
  const [cache] = useState(() => createCache(onRefused));
  return (
    <ClientContext value={client}>
      <QueryClientProvider client={cache}>{children}</QueryClientProvider>
    </ClientContext>
  );
}
