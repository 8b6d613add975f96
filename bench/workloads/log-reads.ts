import type { Postrider } from '../../src/client/index.js';

const daysAgo = (days: number): string => new Date(Date.now() - days * 86_400_000).toISOString();

/** What is timed, by name: each is one request, or the requests that a page makes together. */
export async function readsOf(postrider: Postrider): Promise<Record<string, string[]>> {
  const { items, nextCursor } = await postrider.deliveries.page({ until: daysAgo(20) });
  const { eventId, subscriptionCode } = items[0] ?? {};
  const oneDay = `since=${daysAgo(21)}&until=${daysAgo(20)}`;
  const deliveries = {
    'no filter': '',
    'a busy subscription': 'subscriptionCode=sub-0-a',
    'a subscription with old ones only': 'subscriptionCode=sub-24-a',
    'a busy event type': 'eventTypeCode=type-0',
    'an event type with old ones only': 'eventTypeCode=type-24',
    'event id': `eventId=${eventId}`,
    'business id': 'businessId=order-4711',
    ...Object.fromEntries(
      ['pending', 'retrying', 'delivered', 'dead', 'cancelled'].map((state) => [state, `state=${state}`]),
    ),
    reason: 'reason=server5xx',
    'a reason that none has': 'reason=expired',
    'one day': oneDay,
    'a cursor 20 days deep': `cursor=${nextCursor}`,
    'subscription, state and day': `subscriptionCode=sub-0-a&state=dead&${oneDay}`,
    'subscription and a state that it lacks': 'subscriptionCode=sub-0-a&state=pending',
    'subscription, delivered, behind a backlog': 'subscriptionCode=sub-0-b&state=delivered',
    'event type and a state that it lacks': 'eventTypeCode=type-3&state=pending',
    '1,000 on a page': 'limit=1000',
  };
  const events = {
    'no filter': '',
    'event type': 'eventTypeCode=type-24',
    publication: 'publicationCode=type-24',
    'business id': 'businessId=order-4711',
    'a common channel': 'channel=EU',
    'a rare channel': 'channel=rare',
    'one day': oneDay,
  };
  const lists = Object.entries({ deliveries, events }).flatMap(([route, queries]) =>
    Object.entries(queries).map(([name, query]) => [`${route}: ${name}`, [`/${route}?${query}`]]),
  );
  return {
    ...Object.fromEntries(lists),
    'one delivery': [`/deliveries/${subscriptionCode}/${eventId}`],
    'one event': [`/events/${eventId}`],
    'stats of one subscription': ['/catalog/subscriptions/sub-0-b/stats'],
    "the dashboard's first page": [
      '/',
      '/me',
      '/stats',
      '/replays',
      ...['event-types', 'publications', 'subscriptions'].map((kind) => `/catalog/${kind}`),
    ],
  };
}
