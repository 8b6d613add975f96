import { freshCode } from './api.js';
import { asBearer } from './tenants.js';

/** An event type for customers, with a publication of the same code. */
export async function typeForCustomers(api, fields = {}) {
  const { code } = await api.created('/catalog/event-types', {
    code: freshCode('type'),
    forCustomers: true,
    ...fields,
  });
  await api.created('/catalog/publications', { code, eventTypeCode: code });
  return code;
}

/** A customer, and `portal`: the API with the token of its link. */
export async function newCustomer(broker, api = broker, fields = {}) {
  const { code } = await api.created('/catalog/customers', { code: freshCode('customer'), ...fields });
  const link = await api.created(`/catalog/customers/${code}/portal-link`, {});
  const portal = asBearer(broker, link.token);
  return {
    ...{ code, link, portal },
    addEndpoint: (subscriber, more = {}) =>
      portal.created('/catalog/subscriptions', { webhookUrl: subscriber.url, eventTypeCodes: ['*'], ...more }),
  };
}
