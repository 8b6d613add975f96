import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { type DeliveryFilter, PostriderError, type ReplayRequest } from '../../../../src/client/index.js';
import { hasStatus, unlessMissing, usePostrider } from '../../api/connection.js';

// All that the portal reads, and how often. The busiest page makes 1.5 of the customer's 50 requests a second, and
// a hidden tab makes none.

const LIVE_MILLIS = 3_000;
const SETTINGS_MILLIS = 15_000;
const CATALOG_MILLIS = 60_000;
const AFTER_RATE_LIMIT_MILLIS = 10_000;
/** Well above the number that a customer may have under way. */
const NEWEST_REPLAYS = 20;

/** After a 429 the polls stand back, so that what the customer does by hand gets through. */
const every =
  (millis: number) =>
  ({ state: { error } }: { state: { error: Error | null } }): number => {
    if (!(error instanceof PostriderError)) return millis;
    if (!hasStatus(error, 429)) return Math.min(millis, SETTINGS_MILLIS);
    return Math.max(AFTER_RATE_LIMIT_MILLIS, error.retryAfterInMillis ?? 0);
  };

/** It asks again when the link is due to expire. The server decides, because the browser's clock may be wrong. */
export function useCaller() {
  const postrider = usePostrider();
  return useQuery({
    queryKey: ['me'],
    queryFn: () => postrider.me(),
    refetchInterval(query) {
      const { data, dataUpdatedAt } = query.state;
      const left = data?.expirationDate ? Date.parse(data.expirationDate) - dataUpdatedAt : Infinity;
      if (!data || left <= 0) return every(LIVE_MILLIS)(query);
      return every(Math.min(left, SETTINGS_MILLIS))(query);
    },
  });
}

export function useEndpoints() {
  const { subscriptions } = usePostrider();
  return useQuery({ queryKey: ['endpoints'], queryFn: subscriptions.list, refetchInterval: every(SETTINGS_MILLIS) });
}

/** With its ETag. The data is null if it does not exist. */
export function useEndpoint(code: string) {
  const { subscriptions } = usePostrider();
  return useQuery({
    queryKey: ['endpoint', code],
    queryFn: () => unlessMissing(subscriptions.getWithETag(code)),
    // A rule may pause it at any time.
    refetchInterval: every(LIVE_MILLIS),
  });
}

export function useAllStats() {
  const { subscriptions } = usePostrider();
  return useQuery({ queryKey: ['stats'], queryFn: subscriptions.allStats, refetchInterval: every(LIVE_MILLIS) });
}

export function useStats(code: string) {
  const { subscriptions } = usePostrider();
  const queryFn = () => subscriptions.stats(code);
  return useQuery({ queryKey: ['stats', code], queryFn, refetchInterval: every(LIVE_MILLIS) });
}

export function useEventTypes() {
  const { eventTypes } = usePostrider();
  return useQuery({ queryKey: ['event-types'], queryFn: eventTypes.list, refetchInterval: every(CATALOG_MILLIS) });
}

export function useSchema(code: string, version: number) {
  const { eventTypes } = usePostrider();
  const queryFn = () => eventTypes.schema(code, version);
  return useQuery({ queryKey: ['schema', code, version], queryFn, staleTime: 'static' });
}

export function useDeliveries(filter: DeliveryFilter) {
  const { deliveries } = usePostrider();
  return useQuery({
    queryKey: ['deliveries', filter],
    queryFn: () => deliveries.page(filter),
    placeholderData: keepPreviousData,
    refetchInterval: every(LIVE_MILLIS),
  });
}

/** The data is null if it does not exist. */
export function useDelivery(code: string, eventId: string) {
  const { deliveries } = usePostrider();
  const queryFn = () => unlessMissing(deliveries.get(code, eventId));
  return useQuery({ queryKey: ['delivery', code, eventId], queryFn, refetchInterval: every(LIVE_MILLIS) });
}

/** An event never changes, so it is asked for only until it has come. */
export function useEvent(id: string) {
  const { events } = usePostrider();
  return useQuery({
    queryKey: ['event', id],
    queryFn: () => events.get(id),
    staleTime: 'static',
    refetchInterval: (query) => !query.state.data && every(LIVE_MILLIS)(query),
  });
}

export function useReplays(subscriptionCode: string) {
  const { replays } = usePostrider();
  return useQuery({
    queryKey: ['replays', subscriptionCode],
    queryFn: async () => (await replays.page({ subscriptionCode, limit: NEWEST_REPLAYS })).items,
    refetchInterval(query) {
      const isRunning = query.state.data?.some(({ status }) => status === 'running');
      return every(isRunning ? LIVE_MILLIS : SETTINGS_MILLIS)(query);
    },
  });
}

export function useReplayCount(request: ReplayRequest) {
  const { replays } = usePostrider();
  const queryFn = () => replays.count(request);
  return useQuery({ queryKey: ['replay-count', request], queryFn, refetchInterval: every(SETTINGS_MILLIS), gcTime: 0 });
}
