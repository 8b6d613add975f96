import { expect } from 'vitest';
import { apiAt, freshCode } from './api.js';

export const ADMIN_TOKEN = 'a-token-of-enough-length';

/** The API as the bearer of a token, under a prefix. */
export const asBearer = (broker, token, prefix = '') =>
  apiAt(broker.url + prefix, { authorization: `Bearer ${token}` });

export async function put(broker, path, body = {}) {
  const answer = await broker.put(path, body);
  expect(answer.status, answer.text).toBe(200);
  return answer.body;
}

export const newKey = (broker, scopePath, role, more = {}) =>
  broker.created(`${scopePath}/api-keys`, { name: `A ${role}`, role, ...more });

/** A namespace, in a new tenant unless one is given, and `admin`: the API with the key of its admin. */
export async function newNamespace(broker, fields = {}, tenant = freshCode('tenant')) {
  const [tenantPath, namespace] = [`/tenants/${tenant}`, freshCode('space')];
  const path = `${tenantPath}/namespaces/${namespace}`;
  if ((await broker.get(tenantPath)).status === 404) await put(broker, tenantPath);
  await put(broker, path, fields);
  const key = await newKey(broker, path, 'admin');
  return { tenant, namespace, tenantPath, path, key, admin: asBearer(broker, key.token) };
}
