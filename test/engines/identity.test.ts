import { expect, test } from 'vitest';
import { newAuthority } from '../support/certificates.js';
import { freePort, newInstallation } from '../support/installation.js';
import { until } from '../support/until.js';
import { basic, callHttps, checkPassword, startIssuer, startServer } from '../unit/auth/counterparts.js';

const ADMIN_TOKEN = 'the-admin-token-of-this-test';
const site = await newInstallation({ POSTRIDER_ADMIN_TOKEN: ADMIN_TOKEN });
const authority = await newAuthority();
const own = await authority.issue('postrider');
const sending = (authorization) => ({ headers: { authorization } });

test('over HTTPS, a JWT, a certificate and Basic credentials each give a principal that needs a grant', async () => {
  const [issuer, endpoint, port] = await Promise.all([startIssuer(), startServer(checkPassword), freePort()]);
  const settings = {
    POSTRIDER_PORT: String(port),
    POSTRIDER_LOG_LEVEL: 'debug',
    POSTRIDER_JWT_ISSUER: issuer.url,
    POSTRIDER_JWT_AUDIENCE: 'postrider',
    POSTRIDER_AUTH_ENDPOINT: endpoint.url,
    POSTRIDER_TLS_CERT_FILE: own.certFile,
    POSTRIDER_TLS_KEY_FILE: own.keyFile,
    POSTRIDER_TLS_CLIENT_CA_FILE: authority.caFile,
  };
  const broker = await site.launch(settings, '--role', 'api');
  const call = (path, caller, body = undefined) =>
    callHttps(`https://127.0.0.1:${port}${path}`, { ca: authority.ca, ...caller }, body);
  await until(async () => (await call('/actuator/health/readiness')).status === 200, 90_000);

  const callers = {
    'jwt:team/alice': sending(await issuer.bearer({ sub: 'team/alice' })),
    'cert:shop.checkout': await authority.issue('shop.checkout'),
    'basic:bob': sending(basic('bob', 'right-password')),
  };
  const asAdmin = { method: 'PUT', ...sending(`Bearer ${ADMIN_TOKEN}`) };
  for (const [principal, caller] of Object.entries(callers)) {
    expect((await call('/catalog/event-types', caller)).status, principal).toBe(403);
    const granted = await call(`/grants/${encodeURIComponent(principal)}`, asAdmin, '{"role": "viewer"}');
    expect(granted.status, granted.text).toBeLessThan(300);
    expect((await call('/catalog/event-types', caller)).status, principal).toBe(200);
    expect(JSON.parse((await call('/me', caller)).text)).toMatchObject({ principal });
  }

  const strangers = [
    {},
    sending(await issuer.bearer({ aud: 'other' })),
    sending(basic('bob', 'wrong-password')),
    await authority.issue('shop.checkout', { days: -1 }),
    { ...callers['cert:shop.checkout'], ...sending('Bearer unknown') },
  ];
  const refusals = await Promise.all(strangers.map((caller) => call('/me', caller)));
  expect(refusals.map(({ status }) => status)).toEqual(strangers.map(() => 401));
  expect(new Set(refusals.map(({ text }) => JSON.parse(text).message)).size).toBe(1);

  endpoint.close();
  expect((await call('/me', sending(basic('carol', 'right-password')))).status).toBe(503);

  expect(await broker.stop()).toBe(0);
  expect(broker.output).toContain('CERT_HAS_EXPIRED');
  for (const { headers } of [...Object.values(callers), ...strangers.slice(1, 3)]) {
    if (headers) expect(broker.output).not.toContain(headers.authorization.split(' ')[1]);
  }
});
