import type { AccessRole } from '../domain/access.js';
import type { AuditEntry, Change } from '../domain/audit.js';
import type { WorkflowMode } from '../domain/catalog.js';
import type { Namespace as NamespaceCodes } from '../domain/namespace.js';

// What the HTTP API takes and gives about tenants and access.

export type { AccessRole, AuditEntry, Change };

/** The broker, a tenant or a namespace. */
export type Level = 'broker' | { readonly tenant: string; readonly namespace?: string | null };

export interface NewRight {
  readonly role: AccessRole;
  /** Narrows a publisher to these publications, or a consumer to these pull subscriptions. A customer's are its own. */
  readonly codes?: readonly string[] | null;
}

/** A role at a level and beneath it. */
export interface Right extends Required<NewRight> {
  /** Null: the whole broker. */
  readonly tenant: string | null;
  /** Null: the whole tenant. */
  readonly namespace: string | null;
}

export interface Caller {
  /** As the audit log names it. */
  readonly principal: string;
  readonly rights: Right[];
  /** Where a client without the option `namespace` works. */
  readonly home: NamespaceCodes;
  /** Those in which the caller has a role. */
  readonly namespaces: NamespaceCodes[];
  /** What a subscription gets that is written without a `workflowMode`. */
  readonly defaultWorkflowMode: WorkflowMode;
  /** Only with the role `customer`: the customers that the caller is, in its `home`. */
  readonly customers?: { readonly code: string; readonly name: string; readonly maxSubscriptions: number }[];
  /** Only the token of a portal link has these two. */
  readonly readOnly?: boolean;
  readonly expirationDate?: string;
}

/** A quota that is null sets no limit. A tenant's counts all its namespaces together. */
export interface Tenant {
  readonly code: string;
  readonly name: string;
  readonly maxPublishesPerSecond: number | null;
  readonly maxEventTypes: number | null;
  readonly maxSubscriptions: number | null;
}

export interface Namespace extends Tenant {
  readonly encryptPayloads: boolean;
  /** Default: 20. */
  readonly maxSubscriptionsPerCustomer: number;
}

export interface NewApiKey extends NewRight {
  readonly name: string;
  readonly expirationDate?: Date | string | null;
}

export interface ApiKey extends Right {
  readonly id: string;
  readonly name: string;
  /** The token's last characters. */
  readonly hint: string;
  readonly creationDate: string;
  readonly expirationDate: string | null;
  readonly lastUsedDate: string | null;
}

export interface Grant extends Right {
  readonly principal: string;
  readonly creationDate: string;
}
