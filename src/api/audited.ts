import { Refusal } from '../domain/errors.js';
import { QUOTAS } from '../domain/tenant.js';
import type { RouteRequest } from './route-spec.js';

/** Only these are written down with their values. Any other may be a secret, as a URL's path can. */
const HARMLESS_IN_BODY = new Set<string>([
  ...['code', 'name', 'active', 'paused', 'eventTypeCode', 'channel', 'subscriptionCode', 'state', 'since', 'until'],
  ...['type', 'topic', 'format', 'schemaCompatibility'],
  ...['role', 'codes', 'expirationDate', 'overlapInSeconds', 'encryptPayloads', ...QUOTAS],
]);
const HARMLESS_IN_ANSWER = new Set(['code', 'id', 'cancelled', 'version', 'dryRun']);

const entriesOf = (value: unknown): [string, unknown][] => (value instanceof Object ? Object.entries(value) : []);
const only = (names: Set<string>, value: unknown): object =>
  Object.fromEntries(entriesOf(value).filter(([name]) => names.has(name)));

/** Runs a handler, and writes into the audit log who asked for what. */
export async function audited<Answer>(
  action: string,
  { at, caller, params, body, context }: RouteRequest<object, unknown, unknown>,
  handle: () => Promise<Answer>,
): Promise<Answer> {
  const { auditLog } = context.var.gate;
  const fields = entriesOf(body).map(([name]) => name);
  const details = { ...only(HARMLESS_IN_BODY, body), ...params, ...(fields.length > 0 && { fields }) };
  const id = await auditLog.begin(at, caller.principal, action, details);
  // If the log cannot be told how it went, the entry stays, with an unknown outcome.
  try {
    const answer = await handle();
    await auditLog.finish(id, { ...details, ...only(HARMLESS_IN_ANSWER, answer) }).catch(() => {});
    return answer;
  } catch (error) {
    if (error instanceof Refusal) await auditLog.withdraw(id).catch(() => {});
    throw error;
  }
}
