import {
  bigint,
  boolean,
  index,
  integer,
  pgTable,
  primaryKey,
  text,
  timestamp,
  uniqueIndex,
  uuid,
} from 'drizzle-orm/pg-core';
import type { AccessRole } from '../../domain/access.js';
import { DEFAULT_SUBSCRIPTIONS_PER_CUSTOMER } from '../../domain/customer.js';
import { inNamespace, MOMENT } from './columns.js';

const created = { creationDate: timestamp(MOMENT).notNull().defaultNow() };
const right = { ...inNamespace, role: text().$type<AccessRole>().notNull(), codes: text().array() };

/** Tenants and namespaces. */
export const spaces = pgTable(
  'spaces',
  {
    id: uuid().primaryKey(),
    ...inNamespace,
    name: text().notNull(),
    maxPublishesPerSecond: integer(),
    maxEventTypes: integer(),
    maxSubscriptions: integer(),
    encryptPayloads: boolean().notNull().default(false),
    maxSubscriptionsPerCustomer: integer().notNull().default(DEFAULT_SUBSCRIPTIONS_PER_CUSTOMER),
    /** It is gone for callers, and its log is being purged. */
    deleting: boolean().notNull().default(false),
    ...created,
  },
  (t) => [uniqueIndex('spaces_by_level').on(t.tenant, t.namespace)],
);

export const apiKeys = pgTable('api_keys', {
  id: uuid().primaryKey(),
  ...right,
  name: text().notNull(),
  /** SHA-256 of the token. It has 256 random bits, so a slow hash would add nothing. */
  hash: text().notNull().unique('api_keys_by_hash'),
  /** The token's last characters, by which people know it. */
  hint: text().notNull(),
  expirationDate: timestamp(MOMENT),
  lastUsedDate: timestamp(MOMENT),
  /** Of the request that made it. */
  idempotencyKey: text(),
  ...created,
});

export const grants = pgTable('grants', { ...right, principal: text().notNull(), ...created }, (t) => [
  primaryKey({ name: 'grants_key', columns: [t.tenant, t.namespace, t.principal] }),
]);

/** One row, which changes with any of the three tables above. Instances poll this, and not those. */
export const directoryVersion = pgTable('directory_version', { version: uuid().notNull() });

/** They are not kept in memory like the keys, since one may be made for each view of a page. */
export const portalLinks = pgTable(
  'portal_links',
  {
    /** SHA-256 of the token. */
    hash: text().primaryKey(),
    customerId: uuid().notNull(),
    readOnly: boolean().notNull(),
    expirationDate: timestamp(MOMENT).notNull(),
  },
  (t) => [index('portal_links_by_customer').on(t.customerId), index('portal_links_by_date').on(t.expirationDate)],
);

/** How many publishes all instances together have let in. */
export const quotaUsage = pgTable('quota_usage', {
  spaceId: uuid().primaryKey(),
  publishes: bigint({ mode: 'number' }).notNull(),
});

export const auditEntries = pgTable(
  'audit_entries',
  {
    id: uuid().primaryKey(),
    ...inNamespace,
    date: timestamp(MOMENT).notNull().defaultNow(),
    principal: text().notNull(),
    /** A copy of a key's name, since the key may be revoked. */
    principalName: text(),
    action: text().notNull(),
    /** JSON as text, since `jsonb` refuses some of what a request can hold. */
    details: text().notNull(),
    changes: text(),
    done: boolean().notNull().default(false),
  },
  (t) => [index('audit_entries_by_level').on(t.tenant, t.namespace, t.id)],
);
