import type { Delivery } from '../../../../src/client/index.js';

export const links = {
  endpoints: '#/',
  newEndpoint: '#/endpoints/new',
  endpoint: (code: string) => `#/endpoints/${code}`,
  editEndpoint: (code: string) => `#/endpoints/${code}/edit`,
  deliveries: '#/deliveries',
  delivery: (of: Pick<Delivery, 'subscriptionCode' | 'eventId'>) => `#/deliveries/${of.subscriptionCode}/${of.eventId}`,
  catalog: '#/event-types',
  eventType: (code: string) => `#/event-types?type=${encodeURIComponent(code)}`,
};
