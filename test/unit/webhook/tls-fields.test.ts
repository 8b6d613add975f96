import { createPrivateKey } from 'node:crypto';
import { expect, test } from 'vitest';
import { inputOf, MASK, viewOf } from '../../../src/catalog/secrets.js';
import { mayRepair } from '../../../src/delivery/repair/retry.js';
import { SECRET_FIELDS } from '../../../src/domain/catalog.js';
import { newAuthority } from '../../support/certificates.js';
import { holdClock, tlsFields } from './harness.js';
import { entryWith, patch, put } from './subscription.js';

const authority = await newAuthority();
const [own, other] = [await authority.issue('own'), await authority.issue('other')];
const expired = await authority.issue('old', { days: -1 });
const sound = tlsFields(authority, own);
const locked = createPrivateKey(own.key).export({
  type: 'pkcs8',
  format: 'pem',
  cipher: 'aes-128-cbc',
  passphrase: 'p',
});
const damaged = (pem) => pem.replace(/\n.{20}/, '\n');

test.each(
  [
    [{ tlsCa: '/etc/ca.pem' }, /^tlsCa .* no "BEGIN CERTIFICATE"/],
    [{ tlsCa: damaged(authority.ca) }, /^tlsCa .* damaged/],
    [{ tlsCa: authority.ca + own.cert.slice(0, 99) }, /^tlsCa .* cut short/],
    [{ tlsCa: expired.cert }, /^tlsCa .* expired on/],
    [{ tlsCa: authority.ca + own.key }, /^tlsCa .* private key/],
    [{ tlsClientCertificate: own.cert + own.key }, /^tlsClientCertificate .* private key/],
    [tlsFields(authority, expired), /^tlsClientCertificate .* expired on/],
    [{ tlsClientCertificate: null }, /^tlsClientKey needs tlsClientCertificate/],
    [{ tlsClientKey: null }, /^tlsClientCertificate needs tlsClientKey/],
    [{ tlsClientKey: other.key }, /^tlsClientKey .* does not belong/],
    [{ tlsClientKey: locked }, /^tlsClientKey .* has a passphrase/],
    [{ tlsClientKey: damaged(own.key) }, /^tlsClientKey .* damaged/],
    [{ tlsClientKey: MASK }, /^tlsClientKey .* none is stored/],
  ].map(([fields, message]) => ({ fields, message })),
)('saving is refused with $message', async ({ fields, message }) => {
  await expect(put({ ...sound, ...fields })).rejects.toMatchObject({
    kind: 'invalid',
    message: expect.stringMatching(message),
  });
});

test('the key reads back as a mask, which keeps it, but not for another certificate', async () => {
  const entry = await put(sound);
  expect(viewOf(entry, { isNew: true })).toMatchObject({ ...sound, tlsClientKey: MASK });
  expect((await put(viewOf(entry), entry)).fields).toMatchObject(sound);
  await expect(patch(entry, { tlsClientCertificate: other.cert })).rejects.toThrow('does not belong');
  expect((await patch(entry, tlsFields())).fields).toMatchObject(tlsFields());
});

test('a subscription whose certificate has expired can still be paused', async () => {
  const entry = await put(sound);
  holdClock().advance(2 * 86_400);
  expect((await patch(entry, { paused: true })).fields).toMatchObject({ ...sound, paused: true });
});

test('an entry reads back without its sealed fields, and without those that an earlier version lacked', async () => {
  const { fields } = await put({ ...sound, secret: 's', webhookHeaders: 'a:b' });
  const without = (names) =>
    entryWith(Object.fromEntries(Object.entries(fields).filter(([name]) => !names.includes(name))));
  const sealed = { ...without(SECRET_FIELDS), missingKeyId: 'k1' };
  expect(viewOf(sealed)).toMatchObject({ secret: MASK, webhookHeaders: MASK, tlsClientKey: MASK });
  const own = SECRET_FIELDS.filter((name) => name in fields);
  const nulled = { ...sealed, fields: { ...fields, ...Object.fromEntries(own.map((name) => [name, null])) } };
  expect(viewOf(nulled)).toEqual(viewOf(sealed));
  expect(inputOf(without([...Object.keys(sound), 'formerSigningSecrets']))).toMatchObject(tlsFields());
});

test('a change of any TLS field wakes the deliveries under way, and a new name does not', async () => {
  const entry = await put(sound);
  const wakes = async (changes) => mayRepair(entry, await patch(entry, changes));
  expect(await wakes({ tlsCa: null })).toBe(true);
  expect(await wakes(tlsFields(authority, other))).toBe(true);
  expect(await wakes({ name: 'New' })).toBe(false);
});
