import type { Scope } from './access.js';

export const QUOTAS = ['maxPublishesPerSecond', 'maxEventTypes', 'maxSubscriptions'] as const;

/** Null: no limit. A tenant's quota counts all its namespaces together. */
export type Quotas = Readonly<Record<(typeof QUOTAS)[number], number | null>>;

export interface TenantOrNamespaceFields extends Quotas {
  readonly name: string;
  /** Only a namespace has these two. */
  readonly encryptPayloads: boolean;
  readonly maxSubscriptionsPerCustomer: number;
}

/** A tenant or a namespace. */
export interface TenantOrNamespace extends Scope, TenantOrNamespaceFields {
  /** Never used again, unlike the code. */
  readonly id: string;
  readonly creationDate: Date;
}
