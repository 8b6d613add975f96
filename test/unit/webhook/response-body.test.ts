import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { responseBodyOf } from '../../../src/delivery/destinations/webhook/response-body.js';
import { isStorable } from '../../../src/domain/text.js';
import { SIGNING_SECRET, startClient, startSubscriber } from './harness.js';

const kept = (body, secrets = [], isWhole = true) => responseBodyOf(Buffer.from(body), isWhole, secrets);

describe('secrets', () => {
  test('every one that a subscriber echoes is masked', async () => {
    const { url } = await startSubscriber((response, { headers, body }) => {
      const password = atob(headers.authorization.slice(6)).split(':')[1];
      const token = headers['x-token'].split(' ')[1];
      response.end([headers.authorization, password, headers['x-key'], token, body, SIGNING_SECRET].join(' | '));
    });
    const { responseBody } = await startClient().call(url, {
      body: Buffer.from('{"secret":"in the body"}'),
      secrets: ['in the body'],
      headers: { 'X-Key': 'api-key', 'X-Token': 'Bearer own-token' },
      credentials: { authMethod: 'basicauth', authClientId: 'shop', authClientSecret: 'password' },
    });
    expect(responseBody).toBe('Basic ***** | ***** | ***** | ***** | {"secret":"*****"} | *****');
  });

  const SECRET = 'p/ä "s"+<w>&\'d';
  const json = (text) => JSON.stringify(text).slice(1, -1);
  const html = (entities) => SECRET.replace(/[&<>"'ä/]/g, (character) => entities[character] ?? character);
  test.each([
    ['as it is', SECRET],
    ['in JSON', json(SECRET)],
    ['in JSON with every escape', json(SECRET).replace('/', '\\/').replace('ä', '\\u00E4').replace('<', '\\u003c')],
    ['in JSON inside JSON', json(json(SECRET))],
    ['in a URL', encodeURIComponent(SECRET)],
    ['in a form', new URLSearchParams({ a: SECRET }).toString().slice(2)],
    ['in HTML', html({ '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' })],
    ['in HTML with numbers', html({ '&': '&#38;', '"': '&#034;', "'": '&#x27;', ä: '&#xE4;', '/': '&#x2F;' })],
    ['in Latin-1', Buffer.from(SECRET, 'latin1')],
    ['in UTF-16', Buffer.from(SECRET, 'utf16le')],
    ['encoded twice', Buffer.from(SECRET).toString('latin1')],
  ])('one written %s is masked', (_name, written) => {
    expect(kept(Buffer.concat(['[', written, ']'].map((part) => Buffer.from(part))), [SECRET])).toBe('[*****]');
  });

  test.each([
    ['plain', 'top-secret-value', 'top-secret-value'],
    ['JSON', 'top"secret\u0001value', 'top\\"secret\\u0001value'],
    ['URL', 'top/secret/value', 'top%2Fsecret%2Fvalue'],
    ['HTML', 'top&secret"value', 'top&amp;secret&#x22;value'],
  ])('no start of one is left where the cut falls inside it: %s', (_name, secret, written) => {
    for (let inside = 1; inside < written.length; inside++) {
      expect(kept('.'.repeat(4096 - inside) + written, [secret])).toMatch(/^\.+\*+…$/);
      expect(kept(`.${written.slice(0, inside)}`, [secret], false)).toBe('.*****…');
    }
  });

  test('overlapping ones leave nothing of either', () => {
    expect(kept('<abcdefgh>', ['abcde', 'defgh'])).toBe('<*****>');
  });

  test('a short one is masked only as a word, and an empty one not at all', () => {
    expect(kept('version 2 of 2024', ['2', ''])).toBe('version ***** of 2024');
  });
});

describe('what is kept', () => {
  test('has no U+0000, which Postgres refuses, and no invalid UTF-8', async () => {
    const { url } = await startSubscriber((response) => response.end(Buffer.from([0x61, 0, 0x62, 0xff, 0])));
    expect((await startClient().call(url)).responseBody).toBe('ab\ufffd');
  });

  test('is whole up to 4,096 bytes, and never cut inside a character', () => {
    expect(kept('')).toBeNull();
    expect(kept('x'.repeat(4096))).toBe('x'.repeat(4096));
    expect(kept(`x${'📮'.repeat(2000)}`)).toBe(`x${'📮'.repeat(1023)}…`);
  });

  test('can be stored and is short, whatever the bytes and the secrets', () => {
    const pieces = fc.constantFrom('\0', '\\u0000', '%00', '&#0;', '\\ud83d', '📮', '\\', '%', '&', 'é', 'abcd');
    const text = fc.array(pieces, { maxLength: 2000, size: 'max' }).map((parts) => parts.join(''));
    const body = fc.oneof(text, fc.uint8Array({ maxLength: 6000, size: 'max' }));
    const secrets = fc.array(fc.oneof(pieces, fc.constant('\ud83d'), fc.string({ unit: 'binary' })), { maxLength: 3 });
    const property = fc.property(body, secrets, fc.boolean(), (bytes, hidden, isWhole) => {
      const result = kept(bytes, hidden, isWhole) ?? '';
      expect(isStorable(result)).toBe(true);
      expect(Buffer.byteLength(result)).toBeLessThanOrEqual(4096 + Buffer.byteLength('…'));
    });
    fc.assert(property, { seed: 7, numRuns: 150 });
  });
});
