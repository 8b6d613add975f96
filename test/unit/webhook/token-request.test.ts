import { describe, expect, test } from 'vitest';
import { startClient, startSubscriber } from './harness.js';
import { patch, put } from './subscription.js';

const SECRET = 'shop-secret';
const ownClient = (authTokenEndpoint) => ({ authTokenEndpoint, authClientId: 'shop', authClientSecret: SECRET });
const oauth2 = (fields) => ({ credentials: { authMethod: 'oauth2', ...fields } });
const formOf = ({ body }) => Object.fromEntries(new URLSearchParams(String(body)));

/** Like Auth0, it gives a token only for an audience. */
const startIssuer = () =>
  startSubscriber((response, call, n) =>
    formOf(call).audience
      ? response.end(JSON.stringify({ access_token: `t${n}`, token_type: 'bEaReR' }))
      : response.writeHead(403).end('{"error":"access_denied","error_description":"No audience"}'),
  );

async function errorFrom(answer) {
  const [issuer, { url }] = [await startSubscriber(answer), await startSubscriber()];
  return (await startClient().call(url, oauth2(ownClient(issuer.url)))).error;
}

describe('authTokenParameters', () => {
  test('are sent as written, by an own client and by the broker-wide one', async () => {
    const [issuer, { url, calls }] = [await startIssuer(), await startSubscriber()];
    const client = startClient({ oauth2: { tokenEndpoint: issuer.url, clientId: 'broker', clientSecret: 's' } });
    const authTokenParameters = { audience: 'https://api.example/?a=1&scope=all', 'é ü': '📮+', empty: '' };
    for (const own of [ownClient(issuer.url), {}]) {
      await client.call(url, oauth2({ ...own, authScope: 'orders', authTokenParameters }));
    }
    const form = { ...authTokenParameters, grant_type: 'client_credentials', scope: 'orders' };
    expect(issuer.calls.map(formOf)).toEqual([form, form]);
    expect(calls.map(({ headers }) => headers.authorization)).toEqual(['Bearer t1', 'Bearer t2']);
  });

  test('have a token of their own, in whatever order they are written', async () => {
    const [issuer, { url, calls }] = [await startIssuer(), await startSubscriber()];
    const client = startClient();
    for (const authTokenParameters of [
      { audience: 'a', resource: 'r' },
      { resource: 'r', audience: 'a' },
      { audience: 'b', resource: 'r' },
      { audience: 'a' },
    ]) {
      await client.call(url, oauth2({ ...ownClient(issuer.url), authTokenParameters }));
    }
    expect(calls.map(({ headers }) => headers.authorization.slice(7))).toEqual(['t1', 't1', 't2', 't3']);
  });

  test('are refused unless the method is oauth2', async () => {
    const fields = { ...ownClient('https://login.test/token'), authTokenParameters: { audience: 'a' } };
    const saved = await put({ ...fields, authMethod: 'oauth2' });
    for (const authMethod of [null, 'none', 'basicauth']) {
      await expect(patch(saved, { authMethod })).rejects.toThrow('authTokenParameters needs authMethod oauth2');
    }
    expect((await patch(saved, { authMethod: 'none', authTokenParameters: null })).fields.authMethod).toBe('none');
  });
});

describe("the issuer's error code", () => {
  test.each([
    [403, '{"error":"access_denied","error_description":"No audience"}', 'HTTP 403 (access_denied)'],
    [400, '\ufeff{"error":"invalid_target"}', 'HTTP 400 (invalid_target)'],
    [401, '{"error":"Unauthorized"}', 'HTTP 401 (Unauthorized)'],
    [503, '{"error":"temporarily_unavailable"}', 'HTTP 503 (temporarily_unavailable)'],
    [200, '{"ok":false,"error":"bad_client_secret"}', 'HTTP 200 (bad_client_secret)'],
    [200, 'error=incorrect_client_credentials&error_description=No', 'HTTP 200 (incorrect_client_credentials)'],
    [400, '{"error":{"message":"No"}}', 'HTTP 400'],
    [400, '{"error":"a sentence, which may quote anything"}', 'HTTP 400'],
    [400, `{"error":"${'x'.repeat(65)}"}`, 'HTTP 400'],
    [401, `{"error":"wrong_${SECRET}"}`, 'HTTP 401'],
    [401, `{"error":"${SECRET.slice(0, -2)}"}`, 'HTTP 401'],
    [401, `{"error":"${btoa(`shop:${SECRET}`).replaceAll('=', '')}"}`, 'HTTP 401'],
  ])('in the %i %s is named only if it is a code and no secret', async (status, body, said) => {
    const error = await errorFrom((response) => response.writeHead(status).end(body));
    expect(error).toBe(`no OAuth2 token: the issuer answered ${said}`);
  });

  test.each([
    ['the form', (call) => 'client_secret' in formOf(call)],
    ['the header', (call) => 'authorization' in call.headers],
  ])('is that of the try which it understood, where it reads credentials only in %s', async (_place, knows) => {
    const error = await errorFrom((response, call) =>
      response
        .writeHead(knows(call) ? 403 : 401)
        .end(`{"error":"${knows(call) ? 'access_denied' : 'invalid_client'}"}`),
    );
    expect(error).toContain('HTTP 403 (access_denied)');
  });
});

test.each([200, 422])('an issuer that reads only the form, and refuses with a %i, gives its token', async (status) => {
  const error = await errorFrom((response, call) =>
    formOf(call).client_secret === SECRET
      ? response.end('{"access_token":"t","error":null}')
      : response.writeHead(status).end('{"error":"invalid_client"}'),
  );
  expect(error).toBeUndefined();
});
