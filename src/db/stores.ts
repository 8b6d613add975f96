import type { Telemetry } from '../domain/telemetry.js';
import { type ApplyFilter, createApplyFilter } from '../filters/index.js';
import type { Vault } from '../platform/vault.js';
import { type AuditLog, createAuditLog } from './audit-log.js';
import { type CallBounds, createCallBounds } from './call-bounds.js';
import { type Cancellations, createCancellations } from './cancellations.js';
import type { Catalog } from './catalog-cache.js';
import { type Credentials, createCredentials } from './credentials.js';
import type { Database } from './database.js';
import { createDeliveryLog, type DeliveryLog } from './delivery-log.js';
import { createDeliverySearch, type DeliverySearch } from './delivery-search.js';
import { createDirectory, type Directory } from './directory.js';
import { createEventLog, type EventLog } from './event-log.js';
import { createEventSearch, type EventSearch } from './event-search.js';
import { createFilterFailureLog, type FilterFailureLog } from './filter-failures.js';
import { createHolds, type Holds } from './holds.js';
import { createIdempotencyKeys, type IdempotencyKeys } from './idempotency.js';
import { createLeases, type Leases } from './leases.js';
import { createOffers, type Offers } from './offers.js';
import { createPullNews, type PullNews } from './pull-news.js';
import { createShareUsage, type ShareUsage } from './quota-usage.js';
import { createReopening, type Reopening } from './reopening.js';
import { createReplays, type Replays } from './replays.js';
import { createRetention, type Retention } from './retention.js';
import { createRetentionMarks, type RetentionMarks } from './retention-marks.js';
import { createSchedule, type Schedule } from './schedule.js';
import { createSchemaVersions, type SchemaVersions } from './schema-versions.js';
import { createRecordSuccesses, type RecordSuccesses } from './successes.js';
import { createTallies, type Tallies } from './tallies.js';

/** All that Postrider keeps in Postgres. Each user picks the stores it needs. */
export interface Stores {
  readonly catalog: Catalog;
  readonly directory: Directory;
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
  readonly tallies: Tallies;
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
  const directory = createDirectory(database);
  const applyFilter = createApplyFilter(vault);
  return {
    catalog,
    directory,
    credentials: createCredentials(database, directory),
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
    tallies: createTallies(database, vault),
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
