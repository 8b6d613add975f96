import { type AccessCache, createAccessCache } from '../access/access-cache.js';
import { type AuditLog, createAuditLog } from '../access/audit-log.js';
import { type Credentials, createCredentials } from '../access/credentials.js';
import { createShareUsage, type ShareUsage } from '../access/quota-usage.js';
import type { Catalog } from '../catalog/cache.js';
import { createFilterFailureLog, type FilterFailureLog } from '../catalog/filters/failures.js';
import { type ApplyFilter, createApplyFilter } from '../catalog/filters/index.js';
import { createSchemaVersions, type SchemaVersions } from '../catalog/schemas/versions.js';
import { createHolds, type Holds } from '../consumers/slot-rows.js';
import { type CallBounds, createCallBounds } from '../delivery/call-bounds.js';
import { createDeliveryLog, type DeliveryLog } from '../delivery/delivery-log.js';
import { createLeases, type Leases } from '../delivery/pull/leases.js';
import { createPullNews, type PullNews } from '../delivery/pull/long-polls.js';
import { createOffers, type Offers } from '../delivery/pull/offers.js';
import { type Cancellations, createCancellations } from '../delivery/repair/cancel.js';
import { createReplays, type Replays } from '../delivery/repair/replays.js';
import { createReopening, type Reopening } from '../delivery/repair/retry.js';
import { createRecordSuccesses, type RecordSuccesses } from '../delivery/successes.js';
import type { Telemetry } from '../domain/telemetry.js';
import type { Database } from '../engines/postgres/database.js';
import { type Counters, createCounters } from '../log/counters.js';
import { createDeliverySearch, type DeliverySearch } from '../log/delivery-search.js';
import { createEventLog, type EventLog } from '../log/event-log.js';
import { createEventSearch, type EventSearch } from '../log/event-search.js';
import { createRetentionMarks, type RetentionMarks } from '../log/retention-marks.js';
import { createRetention, type Retention } from '../log/retention-rows.js';
import type { Vault } from '../platform/vault.js';
import { createIdempotencyKeys, type IdempotencyKeys } from '../publishing/idempotency.js';
import { createSchedule, type Schedule } from '../publishing/schedule.js';

/** All that Postrider keeps in Postgres. Each user picks the stores it needs. */
export interface Stores {
  readonly catalog: Catalog;
  readonly accessCache: AccessCache;
  readonly credentials: Credentials;
  readonly auditLog: AuditLog;
  readonly shareUsage: ShareUsage;
  readonly eventLog: EventLog;
  readonly eventSearch: EventSearch;
  readonly deliveryLog: DeliveryLog;
  readonly recordSuccesses: RecordSuccesses;
  readonly callBounds: CallBounds;
  readonly holds: Holds;
  readonly deliverySearch: DeliverySearch;
  readonly cancellations: Cancellations;
  readonly reopening: Reopening;
  readonly replays: Replays;
  readonly tallies: Counters;
  readonly retention: Retention;
  readonly retentionMarks: RetentionMarks;
  readonly idempotencyKeys: IdempotencyKeys;
  readonly schemaVersions: SchemaVersions;
  readonly schedule: Schedule;
  readonly applyFilter: ApplyFilter;
  readonly filterFailures: FilterFailureLog;
  readonly offers: Offers;
  readonly leases: Leases;
  readonly pullNews: PullNews;
}

/** The stores that change a delivery's state count it too, since only they know that the change was made. */
export function createStores(database: Database, catalog: Catalog, telemetry: Telemetry, vault: Vault): Stores {
  const accessCache = createAccessCache(database);
  const applyFilter = createApplyFilter(vault);
  return {
    catalog,
    accessCache,
    credentials: createCredentials(database, accessCache),
    auditLog: createAuditLog(database),
    shareUsage: createShareUsage(database),
    eventLog: createEventLog(database, applyFilter),
    eventSearch: createEventSearch(database),
    deliveryLog: createDeliveryLog(database, telemetry, vault),
    recordSuccesses: createRecordSuccesses(database, vault),
    callBounds: createCallBounds(database),
    holds: createHolds(database),
    deliverySearch: createDeliverySearch(database, vault),
    cancellations: createCancellations(database, telemetry),
    reopening: createReopening(database, telemetry),
    replays: createReplays(database, telemetry, applyFilter),
    tallies: createCounters(database, vault),
    retention: createRetention(database),
    retentionMarks: createRetentionMarks(database),
    idempotencyKeys: createIdempotencyKeys(database),
    schemaVersions: createSchemaVersions(database),
    schedule: createSchedule(database),
    applyFilter,
    filterFailures: createFilterFailureLog(database),
    offers: createOffers(database),
    leases: createLeases(database),
    pullNews: createPullNews(database),
  };
}
