import { expect, test } from 'vitest';
import { IDENTITY_VARIABLES } from '../../../src/app/settings/identity.js';
import { readVariables } from '../../../src/app/settings/variable.js';
import { newAuthority } from '../../support/certificates.js';
import { identityWith } from './counterparts.js';

const authority = await newAuthority();
const own = await authority.issue('postrider');
const expired = await authority.issue('postrider', { days: -1 });
const HTTPS = { TLS_CERT_FILE: own.certFile, TLS_KEY_FILE: own.keyFile };

test('with no settings there is no provider and no TLS', () => {
  expect(identityWith({})).toMatchObject({ providers: [], tls: undefined });
});

test.each([
  [{ JWT_ISSUER: 'https://login.example' }, /Set POSTRIDER_JWT_AUDIENCE too/],
  [{ JWT_AUDIENCE: 'postrider' }, /Set POSTRIDER_JWT_ISSUER too/],
  [{ JWT_JWKS_URL: 'https://login.example/keys' }, /Set POSTRIDER_JWT_ISSUER and POSTRIDER_JWT_AUDIENCE too/],
  [{ JWT_ISSUER: 'athenz', JWT_AUDIENCE: 'events' }, /Set POSTRIDER_JWT_JWKS_URL too/],
  [{ TLS_CERT_FILE: own.certFile }, /Set POSTRIDER_TLS_KEY_FILE too/],
  [{ TLS_CLIENT_CA_FILE: authority.caFile }, /Set POSTRIDER_TLS_CERT_FILE and POSTRIDER_TLS_KEY_FILE too/],
  [{ ...HTTPS, TLS_CERT_FILE: `${own.certFile}.gone` }, /POSTRIDER_TLS_CERT_FILE is .*ENOENT/],
  [{ TLS_CERT_FILE: expired.certFile, TLS_KEY_FILE: expired.keyFile }, /POSTRIDER_TLS_CERT_FILE is .*expired/],
  [{ ...HTTPS, TLS_KEY_FILE: expired.keyFile }, /POSTRIDER_TLS_KEY_FILE is .*does not belong/],
  [{ ...HTTPS, TLS_CLIENT_CA_FILE: own.keyFile }, /POSTRIDER_TLS_CLIENT_CA_FILE is .*BEGIN CERTIFICATE/],
  [{ ...HTTPS, TLS_CLIENT_CA_FILE: own.certFile }, /POSTRIDER_TLS_CLIENT_CA_FILE is .*no root/],
])('settings that cannot work stop the start (%#)', (settings, message) => {
  expect(() => identityWith(settings)).toThrow(
    expect.objectContaining({ name: 'StartError', message: expect.stringMatching(message) }),
  );
});

test('a URL with a password is refused, and the password is not shown', () => {
  const environment = { POSTRIDER_AUTH_ENDPOINT: 'https://me:hidden@login.example/check' };
  const { problems } = readVariables(IDENTITY_VARIABLES, environment);
  expect(problems).toEqual([expect.stringContaining('without a user or password')]);
  expect(problems[0]).not.toContain('hidden');
});

test('plain HTTP beyond this machine earns a warning', () => {
  expect(identityWith({ AUTH_ENDPOINT: 'http://login.example' }).log()).toContain('AUTH_ENDPOINT is not https');
  expect(identityWith({ AUTH_ENDPOINT: 'http://127.0.0.1:9000' }).log()).toBe('');
});
