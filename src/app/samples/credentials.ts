// What the sample catalog and the sample subscriber agree on. These are public, and open nothing else.

export const WEBHOOKS_PATH = '/tests/subscriber1';
export const TOKEN_PATH = '/oauth2/token';

/** These take no credentials, so that a URL is all that a visitor of the portal has to enter. */
export const CUSTOMER_WEBHOOKS = { working: 'customer', gone: 'customer-gone' };

export const BASIC_CLIENT = { id: 'some-client-id-for-webhook', secret: 'some-client-secret-for-webhook' };

export const OAUTH2_CLIENT = {
  id: 'some-client-id-for-oauth2',
  secret: 'some-client-secret-for-oauth2',
  scope: 'test_subscriber_oauth2.webhooks',
};
