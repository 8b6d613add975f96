import { Refusal } from '../domain/errors.js';
import { QUOTAS } from '../domain/tenant.js';
import type { RouteRequest } from './route-spec.js';

/** Only these are written down with their values. Any other may be a secret, as a URL's path can. */
const HARMLESS_IN_BODY = new Set<string>([
  ...['code', 'name', 'active', 'paused', 'eventTypeCode', 'channel', 'subscriptionCode', 'state', 'since', 'until'],
  ...['endedSince', 'endedUntil', 'type', 'topic', 'format', 'schemaCompatibility'],
  ...['customerCode', 'forCustomers', 'expiresInSeconds', 'readOnly', 'maxSubscriptionsPerCustomer'],
  ...['role', 'codes', 'expirationDate', 'overlapInSeconds', 'encryptPayloads', ...QUOTAS],
]);
const HARMLESS_IN_ANSWER = new Set(['code', 'id', 'cancelled', 'version', 'dryRun']);

const entriesOf = (value: unknown): [string, unknown][] => (value instanceof Object ? Object.entries(value) : []);
const only = (names: Set<string>, value: unknown): object =>
  Object.fromEntries(entriesOf(value).filter(([name]) => names.has(name)));

/** Runs a handler, and writes into the audit log who asked for what, and what has changed. */
export async function audited<Answer>(
  action: string,
  { at, caller, params, body, context, audit }: RouteRequest<object, unknown, unknown>,
  handle: () => Promise<Answer>,
): Promise<Answer> {
  const { auditLog } = context.var.gate;
  const fields = entriesOf(body).map(([name]) => name);
  const asked = { ...only(HARMLESS_IN_BODY, body), ...params, ...(fields.length > 0 && { fields }) };
  const id = await auditLog.begin(at, caller, action, asked);

  // If the log cannot be told how it went, the entry stays, with an unknown outcome.
  const withdraw = (): Promise<void> => auditLog.withdraw(id).catch(() => {});
  function finish(answer?: Answer): Promise<void> {
    if (audit.changes?.length === 0) return withdraw();
    const details = { ...asked, ...only(HARMLESS_IN_ANSWER, answer), ...audit.details };
    return auditLog.finish(id, details, audit.changes).catch(() => {});
  }

  try {
    const answer = await handle();
    await finish(answer);
    return answer;
  } catch (error) {
    if (error instanceof Refusal) await withdraw();
    else if (audit.changes) await finish();
    throw error;
  }
}
