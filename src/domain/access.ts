import { Refusal } from './errors.js';
import { quoted } from './text.js';

export const ACCESS_ROLES = ['admin', 'viewer', 'publisher', 'consumer', 'customer'] as const;
export type AccessRole = (typeof ACCESS_ROLES)[number];

/** The broker, a tenant or a namespace. A part that is empty means "all", so every `Namespace` is a scope too. */
export interface Scope {
  readonly tenant: string;
  readonly namespace: string;
}

export const BROKER: Scope = { tenant: '', namespace: '' };

/** A role at a scope and beneath it. */
export interface Right extends Scope {
  readonly role: AccessRole;
  /** The publications, pull subscriptions or customers that it is narrowed to. */
  readonly codes: readonly string[] | null;
}

export interface Caller {
  /** As the audit log names it. */
  readonly principal: string;
  /** Of an API key. */
  readonly name?: string;
  readonly rights: readonly Right[];
  /** What a route without a prefix means. */
  readonly home: Scope;
  /** The portal link whose token it has shown. */
  readonly link?: { readonly readOnly: boolean; readonly expirationDate: Date };
}

export function scopeAbove({ tenant, namespace }: Scope): Scope {
  return namespace === '' ? BROKER : { tenant, namespace: '' };
}

/** `tenant` or `tenant/namespace`, and empty for the broker. */
export function scopePath({ tenant, namespace }: Scope): string {
  return namespace === '' ? tenant : `${tenant}/${namespace}`;
}

export function scopeName(scope: Scope): string {
  if (scope.tenant === '') return 'the whole broker';
  return `the ${scope.namespace === '' ? 'tenant' : 'namespace'} ${quoted(scopePath(scope))}`;
}

export function covers(outer: Scope, inner: Scope): boolean {
  return outer.tenant === '' || (outer.tenant === inner.tenant && ['', inner.namespace].includes(outer.namespace));
}

/** Without `code`, a right that is narrowed to some codes counts. */
export function may({ rights }: Caller, role: AccessRole, scope: Scope, code?: string): boolean {
  return rights.some(
    (right) =>
      covers(right, scope) &&
      (right.role === 'admin' ||
        (right.role === role && (code === undefined || (right.codes?.includes(code) ?? true)))),
  );
}

/** The codes of the customers that the caller is, in a namespace. */
export function customerCodesOf({ rights }: Caller, { tenant, namespace }: Scope): string[] {
  const own = rights.filter(
    (each) => each.role === 'customer' && each.tenant === tenant && each.namespace === namespace,
  );
  return own.flatMap(({ codes }) => codes ?? []);
}

export const isOnlyCustomer = ({ rights }: Caller): boolean =>
  rights.length > 0 && rights.every(({ role }) => role === 'customer');

/** The one place that refuses. It looks at nothing but the caller, so its answer cannot tell what exists. */
export function authorize(caller: Caller, role: AccessRole, scope: Scope, code?: string): void {
  if (may(caller, role, scope, code)) return;
  const what = code === undefined ? '' : ` for ${quoted(code)}`;
  throw new Refusal('forbidden', `This needs the role ${role}${what} in ${scopeName(scope)}. Ask an admin for it.`);
}
