import { type Cancellations, createCancellations } from './cancellations.js';
import { type Catalog, createCatalogCache } from './catalog-cache.js';
import type { Database } from './database.js';
import { createDeliveryLog, type DeliveryLog } from './delivery-log.js';
import { createDeliverySearch, type DeliverySearch } from './delivery-search.js';
import { createEventLog, type EventLog } from './event-log.js';
import { createIdempotencyKeys, type IdempotencyKeys } from './idempotency.js';

/** All that Postrider keeps in Postgres. Each user picks the stores it needs. */
export interface Stores {
  readonly catalog: Catalog;
  readonly eventLog: EventLog;
  readonly deliveryLog: DeliveryLog;
  readonly deliverySearch: DeliverySearch;
  readonly cancellations: Cancellations;
  readonly idempotencyKeys: IdempotencyKeys;
}

export function createStores(database: Database): Stores {
  return {
    catalog: createCatalogCache(database),
    eventLog: createEventLog(database),
    deliveryLog: createDeliveryLog(database),
    deliverySearch: createDeliverySearch(database),
    cancellations: createCancellations(database),
    idempotencyKeys: createIdempotencyKeys(database),
  };
}
