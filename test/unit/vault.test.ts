import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createVault, MissingKeyError } from '../../src/platform/vault.js';

const [older, newer] = [randomBytes(32), randomBytes(32)];

test('any text opens again, also behind a newer key, but not for another owner or after one changed byte', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), fc.nat(), (text, place) => {
      const sealed = createVault([older]).encrypt(text, 'owner');
      const vault = createVault([newer, older]);
      expect(vault.decrypt(sealed, 'owner')).toBe(text);
      expect(() => vault.decrypt(sealed, 'another')).toThrow(/authenticate/);

      const [version, keyId, base64] = sealed.split('.');
      const bytes = Buffer.from(base64, 'base64');
      bytes[place % bytes.length] ^= 1;
      expect(() => vault.decrypt(`${version}.${keyId}.${bytes.toString('base64')}`, 'owner')).toThrow(/authenticate/);
    }),
    { seed: 20_261_221, numRuns: 200 },
  );
});

test('the first key seals, never twice alike, and a missing one is named', () => {
  const vault = createVault([newer, older]);
  const sealed = vault.encrypt('text', 'owner');
  expect(sealed).not.toBe(vault.encrypt('text', 'owner'));
  expect(() => createVault([older]).decrypt(sealed, 'owner')).toThrow(new MissingKeyError(vault.keyIds[0]));
});
