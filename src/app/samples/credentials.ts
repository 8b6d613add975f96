// What the sample catalog and the sample subscriber agree on. These are public, and open nothing else.

export const WEBHOOKS_PATH = '/tests/subscriber1';
export const TOKEN_PATH = '/oauth2/token';

export const BASIC_CLIENT = { id: 'some-client-id-for-webhook', secret: 'some-client-secret-for-webhook' };

export const OAUTH2_CLIENT = {
  id: 'some-client-id-for-oauth2',
  secret: 'some-client-secret-for-oauth2',
  scope: 'test_subscriber_oauth2.webhooks',
};
