import { SignJWT, UnsecuredJWT } from 'jose';
import { expect, test } from 'vitest';
import { gate } from '../../support/until.js';
import { answering, heldClock, identityWith, startIssuer } from './counterparts.js';

const now = () => Math.floor(Date.now() / 1000);

async function setUp(algorithm = undefined) {
  const issuer = await startIssuer(algorithm);
  return { issuer, ...identityWith({ JWT_ISSUER: issuer.url, JWT_AUDIENCE: 'postrider' }) };
}

test.each(['RS256', 'PS256', 'ES256', 'ES512', 'EdDSA'])('a token signed with %s gives its subject', async (alg) => {
  const { issuer, who } = await setUp(alg);
  expect(await who(await issuer.bearer())).toBe('jwt:alice');
  expect(await who(await issuer.bearer({ sub: 'auth0|zoë', aud: ['other', 'postrider'] }))).toBe('jwt:auth0|zoë');
  expect(await who(await issuer.bearer({ sub: 'x'.repeat(251), nbf: now() + 3 }))).toHaveLength(255);
  expect(issuer.fetches()).toBe(1);
});

test('a key set URL serves an issuer that is no URL, as with Athenz', async () => {
  const issuer = await startIssuer();
  const { who } = identityWith({ JWT_ISSUER: 'athenz', JWT_AUDIENCE: 'events', JWT_JWKS_URL: `${issuer.url}/jwks` });
  const claims = { ver: 1, iss: 'athenz', aud: 'events', sub: 'shop.checkout', scp: ['callers'] };
  expect(await who(await issuer.bearer(claims, { header: { typ: 'at+jwt' } }))).toBe('jwt:shop.checkout');
  expect(issuer.requests.map(({ url }) => url)).toEqual(['/jwks']);
});

test.each([
  ['another issuer', { iss: 'https://other.example' }, 'iss'],
  ['another audience', { aud: 'other' }, 'aud'],
  ['no audience', { aud: undefined }, 'aud'],
  ['a past expiry', { exp: now() - 10 }, 'exp'],
  ['no expiry', { exp: undefined }, 'exp'],
  ['a future start', { nbf: now() + 600 }, 'nbf'],
  ['no subject', { sub: undefined }, 'sub'],
  ['an empty subject', { sub: '' }, 'sub'],
  ['a number as its subject', { sub: 7 }, 'sub'],
  ['a subject of two lines', { sub: 'a\nb' }, 'sub'],
  ['half a character in its subject', { sub: 'a\ud800' }, 'sub'],
  ['a subject of too many bytes', { sub: 'é'.repeat(126) }, 'sub'],
])('a token with %s is refused, and the log has the cause but not the token', async (_, claims, claim) => {
  const { issuer, who, log } = await setUp();
  const bearer = await issuer.bearer(claims);
  expect(await who(bearer)).toBe('unauthenticated');
  expect(JSON.parse(log())).toMatchObject({ level: 20, cause: expect.stringContaining(`"${claim}"`) });
  for (const part of bearer.slice('Bearer '.length).split('.')) expect(log()).not.toContain(part);
});

test("only a signature by the issuer's private key counts", async () => {
  const { issuer, who } = await setUp();
  const claims = { iss: issuer.url, aud: 'postrider', sub: 'alice', exp: now() + 600 };
  const symmetric = await new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(new Uint8Array(32));
  expect(await who(`Bearer ${symmetric}`)).toBe('unauthenticated');
  expect(await who(`Bearer ${new UnsecuredJWT(claims).encode()}`)).toBe('unauthenticated');
  expect(issuer.requests).toEqual([]);

  const other = await startIssuer();
  await other.keys.generate('ES256', { kid: issuer.key.kid });
  expect(await who(await other.bearer(claims, { kid: issuer.key.kid }))).toBe('unauthenticated');
});

test('what is no JWT is left to the other providers', async () => {
  const { who } = await setUp();
  for (const header of [undefined, '', 'Bearer', 'Bearer some_key', 'Bearer my.admin.token', 'Basic YTpi']) {
    expect(await who(header)).toBe('nobody');
  }
});

test('a new key is fetched when a token needs it, and a withdrawn one ends after five minutes', async () => {
  const pass = heldClock();
  const { issuer, who } = await setUp();
  const old = await issuer.bearer();
  expect(await who(old)).toBe('jwt:alice');
  const { kid } = await issuer.keys.generate('ES256');
  const renewed = await issuer.bearer({}, { kid });
  pass(5);
  expect(await who(renewed)).toBe('jwt:alice');

  await issuer.keys.generate('ES256', { kid: issuer.key.kid });
  pass(299);
  expect(await who(old)).toBe('jwt:alice');
  pass(1);
  expect([await who(old), await who(renewed)]).toEqual(['unauthenticated', 'jwt:alice']);
});

test('a token without a key id is tried with each key, new ones too', async () => {
  const pass = heldClock();
  const { issuer, who } = await setUp();
  const header = { kid: undefined };
  expect(await who(await issuer.bearer({}, { header }))).toBe('jwt:alice');
  const { kid } = await issuer.keys.generate('ES256');
  pass(5);
  expect(await who(await issuer.bearer({}, { kid, header }))).toBe('jwt:alice');
  expect(await who(await issuer.bearer({ aud: 'other' }, { kid, header }))).toBe('unauthenticated');
  expect(await who(await (await startIssuer()).bearer({ iss: issuer.url }, { header }))).toBe('unauthenticated');
});

test('unknown key ids cost one fetch in five seconds, also while the issuer fails', async () => {
  const pass = heldClock();
  const { issuer, who } = await setUp();
  const bearers = await Promise.all(['a', 'b', 'c', 'd'].map((kid) => issuer.bearer({}, { header: { kid } })));
  const twoWaves = async () =>
    new Set([...(await Promise.all(bearers.map(who))), ...(await Promise.all(bearers.map(who)))]);
  expect(await twoWaves()).toEqual(new Set(['unauthenticated']));
  expect(issuer.requests).toHaveLength(2);
  issuer.answer = answering(500);
  pass(5);
  expect(await twoWaves()).toEqual(new Set(['unavailable']));
  expect(issuer.requests).toHaveLength(3);
});

test('fetched keys outlast an outage for an hour, and nobody waits for an issuer known to be down', async () => {
  const pass = heldClock();
  const { issuer, who, log } = await setUp();
  const bearer = await issuer.bearer();
  await who(bearer);
  issuer.answer = answering(503);
  pass(300);
  expect(await who(bearer)).toBe('jwt:alice');

  const held = gate();
  issuer.answer = (_, response) => held.opened.then(() => response.writeHead(503).end());
  pass(3_299);
  expect(await who(bearer)).toBe('jwt:alice');
  expect(log().match(/Cannot fetch/g)).toHaveLength(1);
  held.open();
  pass(1);
  expect(await who(bearer)).toBe('unavailable');

  issuer.recover();
  pass(5);
  expect(await who(bearer)).toBe('jwt:alice');
});

const document = (fields) => (issuer) => {
  issuer.answer = answering(200, JSON.stringify({ issuer: issuer.url, jwks_uri: `${issuer.url}/jwks`, ...fields }));
};

test.each([
  ['is down', (issuer) => issuer.close(), 'ECONNREFUSED'],
  ['answers with a page', (issuer) => Object.assign(issuer, { answer: answering(200, '<html>') }), 'not JSON'],
  ['has another name', document({ issuer: 'https://other.example' }), 'POSTRIDER_JWT_ISSUER'],
  ['names no key set', document({ jwks_uri: undefined }), 'jwks_uri'],
  ['has a key set that is none', document({}), 'Key Set malformed'],
])('an issuer that %s lets nobody pass, and the log says why', async (_, spoil, cause) => {
  const { issuer, who, log } = await setUp();
  spoil(issuer);
  expect(await who(await issuer.bearer())).toBe('unavailable');
  expect(JSON.parse(log())).toMatchObject({ level: 40, cause: expect.stringContaining(cause) });
  expect(await who(await issuer.bearer({ iss: 'other' }))).toBe('unauthenticated');
});
