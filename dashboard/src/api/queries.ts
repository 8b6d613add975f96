import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { DeliveryFilter, EventFilter, EventType, Publication, Subscription } from '../../../src/client/index.js';
import { usePostrider } from './connection.js';

// All that the pages read, and how often. A hidden tab asks for nothing.

export const LOG_MILLIS = 2_000;
const STATS_MILLIS = 3_000;
const READINESS_MILLIS = 5_000;
export const CATALOG_MILLIS = 10_000;

export interface Catalog {
  readonly eventTypes: readonly EventType[];
  readonly publications: readonly Publication[];
  readonly subscriptions: readonly Subscription[];
}

export function useCatalog() {
  const postrider = usePostrider();
  return useQuery({
    queryKey: ['catalog'],
    queryFn: async (): Promise<Catalog> => {
      const [eventTypes, publications, subscriptions] = await Promise.all([
        postrider.eventTypes.list(),
        postrider.publications.list(),
        postrider.subscriptions.list(),
      ]);
      return { eventTypes, publications, subscriptions };
    },
    refetchInterval: CATALOG_MILLIS,
  });
}

export function useCodes(kind: keyof Catalog): string[] {
  return useCatalog().data?.[kind].map(({ code }) => code) ?? [];
}

export function useCaller() {
  const postrider = usePostrider();
  return useQuery({ queryKey: ['me'], queryFn: () => postrider.me(), refetchInterval: CATALOG_MILLIS });
}

export function useReadiness() {
  const postrider = usePostrider();
  return useQuery({ queryKey: ['readiness'], queryFn: () => postrider.readiness(), refetchInterval: READINESS_MILLIS });
}

export function useAllStats() {
  const { subscriptions } = usePostrider();
  return useQuery({ queryKey: ['stats'], queryFn: () => subscriptions.allStats(), refetchInterval: STATS_MILLIS });
}

export function useStats(code: string) {
  const { subscriptions } = usePostrider();
  return useQuery({ queryKey: ['stats', code], queryFn: () => subscriptions.stats(code), refetchInterval: LOG_MILLIS });
}

export function useReplays(filter: { subscriptionCode?: string; status?: 'running'; limit?: number }) {
  const { replays } = usePostrider();
  return useQuery({ queryKey: ['replays', filter], queryFn: () => replays.page(filter), refetchInterval: LOG_MILLIS });
}

export function useDeliveries(filter: DeliveryFilter, isLive = true) {
  const { deliveries } = usePostrider();
  return useQuery({ queryKey: ['deliveries', filter], queryFn: () => deliveries.page(filter), ...asList(isLive) });
}

export function useEvents(filter: EventFilter, isLive = true) {
  const { events } = usePostrider();
  return useQuery({ queryKey: ['events', filter], queryFn: () => events.page(filter), ...asList(isLive) });
}

function asList(isLive: boolean) {
  return { refetchInterval: isLive && LOG_MILLIS, refetchOnWindowFocus: isLive, placeholderData: keepPreviousData };
}

export function useDelivery(subscriptionCode: string, eventId: string) {
  const { deliveries } = usePostrider();
  return useQuery({
    queryKey: ['delivery', subscriptionCode, eventId],
    queryFn: () => deliveries.get(subscriptionCode, eventId),
    refetchInterval: LOG_MILLIS,
  });
}

/** A published event never changes, and its payload may be large. Its deliveries do: ask `useDeliveries` for those. */
export function useEvent(id: string) {
  const { events } = usePostrider();
  return useQuery({
    queryKey: ['event', id],
    queryFn: () => events.get(id),
    staleTime: ({ state }) => (state.data?.scheduled ? 0 : 'static'),
    refetchInterval: ({ state }) => (state.data === undefined || state.data.scheduled === true) && LOG_MILLIS,
  });
}
