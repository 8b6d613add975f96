import { randomBytes } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { describe, expect, test } from 'vitest';
import { generateSigningSecret } from '../../../src/catalog/rotation.js';
import { credentialsProblem } from '../../../src/delivery/destinations/webhook/auth/methods.js';
import { signingSecretProblem } from '../../../src/delivery/destinations/webhook/signature.js';
import { holdClock, NO_CREDENTIALS, SIGNING_SECRET, startClient, startSubscriber } from './harness.js';

const verify = ({ body, headers }, secret = SIGNING_SECRET) => new Webhook(secret).verify(body, headers);

describe('the body', () => {
  test.each([
    ['key order and spacing', '{"z":1, "a":2,"10":3,"2":4}'],
    ['long numbers', '{"id":9123456789012345678,"price":1.10,"huge":1e400}'],
    ['escapes', '{"text":"\\u0000 \\ud800 \\/"}'],
    ['emoji and other scripts', '{"text":"📮 👩‍👩‍👧 é 郵便 \u2028"}'],
    ['700 KB', JSON.stringify('📮'.repeat(175_000))],
  ])('arrives byte for byte, counted and signed: %s', async (_name, text) => {
    const { url, calls } = await startSubscriber();
    const body = Buffer.from(text);
    expect(await startClient().call(url, { body })).toEqual({ errorClass: null, httpStatus: 200, responseBody: null });
    expect(calls[0].body.equals(body)).toBe(true);
    expect(calls[0].headers['content-length']).toBe(String(body.length));
    expect(verify(calls[0])).toEqual(JSON.parse(text));
  });

  test.each([
    ['/a%2Fb?x=1&y=%20#fragment', '/a%2Fb?x=1&y=%20'],
    ['/é b?q=📮', '/%C3%A9%20b?q=%F0%9F%93%AE'],
    ['//twice', '//twice'],
    ['', '/'],
  ])('is POSTed to the path "%s"', async (written, path) => {
    const { port, calls } = await startSubscriber();
    await startClient().call(`http://127.0.0.1:${port}${written}`);
    expect(calls).toMatchObject([{ method: 'POST', path }]);
  });
});

describe('the signature', () => {
  test('is fresh on a retry, under the same webhook-id', async () => {
    const clock = holdClock();
    const { url, calls } = await startSubscriber((response, _call, n) => response.writeHead(n === 1 ? 500 : 200).end());
    const client = startClient();
    expect((await client.call(url)).errorClass).toBe('server5xx');
    clock.advance(600);
    expect((await client.call(url)).errorClass).toBeNull();

    const [first, second] = calls.map((call) => call.headers);
    expect([first['webhook-id'], second['webhook-id']]).toEqual(['event-1', 'event-1']);
    expect(second['webhook-timestamp'] - first['webhook-timestamp']).toBe(600);
    expect(verify(calls[1])).toEqual({ payload: 1 });
    expect(() => verify(calls[0])).toThrow('too old');
  });

  test('verifies with each secret given and with no other', async () => {
    const { url, calls } = await startSubscriber();
    const signingSecrets = [generateSigningSecret(), generateSigningSecret()];
    await startClient().call(url, { signingSecrets });
    for (const secret of signingSecrets) expect(verify(calls[0], secret)).toEqual({ payload: 1 });
    expect(() => verify(calls[0], SIGNING_SECRET)).toThrow('No matching signature');
  });

  test.each([24, 32, 64])('takes a secret of %i bytes', async (size) => {
    const secret = `whsec_${randomBytes(size).toString('base64')}`;
    const { url, calls } = await startSubscriber();
    await startClient().call(url, { signingSecrets: [secret] });
    expect(signingSecretProblem(secret)).toBeUndefined();
    expect(verify(calls[0], secret)).toEqual({ payload: 1 });
  });

  const base64 = (size) => Buffer.alloc(size, 0xfb).toString('base64');
  test.each([
    ['no prefix', base64(32)],
    ['too few bytes', `whsec_${base64(23)}`],
    ['too many bytes', `whsec_${base64(65)}`],
    ['no padding', `whsec_${base64(32).slice(0, -1)}`],
    ['the URL alphabet', `whsec_${base64(33).replaceAll('+', '-')}`],
    ['a line break', `whsec_${base64(32)}\n`],
  ])('refuses a secret with %s', (_name, secret) => {
    expect(signingSecretProblem(secret)).toMatch(/^signingSecret must be "whsec_"/);
  });
});

describe('headers', () => {
  test("the subscription's own arrive as written, beside the defaults", async () => {
    const { url, calls } = await startSubscriber();
    const headers = { 'X-Api-Key': 'a:b; c', 'X-City': 'Zürich', 'X-Empty': '' };
    await startClient().call(url, { headers, contentType: 'application/vnd.order+json' });
    expect(calls[0].rawHeaders).toContain('X-Api-Key');
    expect(calls[0].headers).not.toHaveProperty('authorization');
    expect(calls[0].headers).toMatchObject({
      'x-api-key': 'a:b; c',
      'x-city': 'Zürich',
      'x-empty': '',
      'content-type': 'application/vnd.order+json',
      'user-agent': 'Postrider',
    });
  });

  test('one of its own replaces a default, whatever the case', async () => {
    const { url, calls } = await startSubscriber();
    await startClient().call(url, { headers: { 'User-Agent': 'Shop', 'CONTENT-TYPE': 'text/plain' } });
    expect(calls[0].headers).toMatchObject({ 'user-agent': 'Shop', 'content-type': 'text/plain' });
    expect(calls[0].rawHeaders.filter((text) => /^(user-agent|content-type)$/i.test(text))).toHaveLength(2);
  });

  test.each([{ headers: { a: 'one\r\ntwo' } }, { headers: { a: '📮' } }, { contentType: 'text/plain\n' }])(
    'one that cannot be sent fails the attempt and names the field: %j',
    async (fields) => {
      const { url, calls } = await startSubscriber();
      const outcome = await startClient().call(url, fields);
      expect(outcome).toMatchObject({ errorClass: 'other', error: expect.stringContaining('webhookHeaders') });
      expect(calls).toEqual([]);
    },
  );
});

describe('credentials', () => {
  test.each([
    // The examples of RFC 7617, sections 2 and 2.1.
    ['Aladdin', 'open sesame', 'QWxhZGRpbjpvcGVuIHNlc2FtZQ=='],
    ['test', '123£', 'dGVzdDoxMjPCow=='],
    ['a', 'b:c%+', btoa('a:b:c%+')],
  ])('Basic as %s with "%s"', async (authClientId, authClientSecret, encoded) => {
    const { url, calls } = await startSubscriber();
    await startClient().call(url, { credentials: { authMethod: 'basicauth', authClientId, authClientSecret } });
    expect(calls[0].headers.authorization).toBe(`Basic ${encoded}`);
  });

  test('none sends no credentials, even where some are stored', async () => {
    const { url, calls } = await startSubscriber();
    await startClient().call(url, { credentials: { authClientId: 'id', authClientSecret: 'secret' } });
    expect(calls[0].headers).not.toHaveProperty('authorization');
  });

  test.each([
    [{ authMethod: 'digest' }, 'authMethod must be one of none, basicauth, oauth2'],
    [{ authMethod: 'basicauth', authClientId: 'id' }, 'needs authClientId and authClientSecret'],
    [{ authMethod: 'basicauth', authClientId: 'a:b', authClientSecret: 's' }, 'authClientId cannot hold ":"'],
    [{ authMethod: 'oauth2' }, 'POSTRIDER_OAUTH2_TOKEN_ENDPOINT'],
  ])('%j is refused on saving, and never sent', async (credentials, problem) => {
    const { url, calls } = await startSubscriber();
    expect(credentialsProblem({ ...NO_CREDENTIALS, ...credentials }, { hasBrokerClient: false })).toContain(problem);
    const outcome = await startClient().call(url, { credentials });
    expect(outcome).toMatchObject({ errorClass: 'other', error: expect.stringContaining(problem) });
    expect(calls).toEqual([]);
  });

  test('an Authorization header of its own goes only with authMethod none', () => {
    const context = { hasBrokerClient: true, headers: { Authorization: 'Bearer abc' } };
    expect(credentialsProblem(NO_CREDENTIALS, context)).toBeUndefined();
    expect(credentialsProblem({ ...NO_CREDENTIALS, authMethod: 'oauth2' }, context)).toContain('sets "Authorization"');
  });
});
