import type { Catalog } from '../../catalog/cache.js';
import type { CatalogEditor } from '../../catalog/editor.js';
import type { Cancellations } from '../../delivery/repair/cancel.js';
import type { Replays } from '../../delivery/repair/replays.js';
import type { Retries } from '../../delivery/repair/retry.js';
import type { Customer, Entry, EntryKind, Subscription } from '../../domain/catalog.js';
import type { Attempt, Delivery } from '../../domain/delivery.js';
import type { DeliverySearch, FoundDelivery } from '../../log/delivery-search.js';
import type { EventSearch } from '../../log/event-search.js';
import type { ReadStats } from '../../log/stats.js';

/**
 * What a request can reach of one namespace. A route that customers may call gets its data from here and from nowhere
 * else, so it cannot forget to narrow a query.
 */
export interface View {
  /** The customers that the caller is. Undefined for the owner's callers. */
  readonly customers?: readonly Customer[];
  readonly catalog: Pick<Catalog, 'refresh' | 'byId' | 'typesOf' | 'streamsOf' | 'customerOf'> & {
    byCode<Kind extends EntryKind>(kind: Kind, code: string): Entry<Kind> | undefined;
    /** By code. */
    all<Kind extends EntryKind>(kind: Kind): readonly Entry<Kind>[];
  };
  readonly editor: Omit<CatalogEditor, 'deleteNoticeTypes'>;
  readonly eventSearch: Pick<EventSearch, 'list' | 'find'>;
  /** The events that a filter may be tried on. They need have no delivery. */
  readonly trialEvents: Pick<EventSearch, 'list' | 'find'>;
  /** Its other methods take what `list` has found. */
  readonly deliverySearch: DeliverySearch;
  readonly cancellations: Pick<Cancellations, 'cancel'>;
  readonly retries: Pick<Retries, 'reopen' | 'retryNow'>;
  readonly replays: Pick<Replays, 'count' | 'create' | 'list' | 'stop'>;
  readonly readStats: ReadStats;
  /** Looks for what an event has left in the log. */
  onceLogged<T>(eventId: string, look: () => Promise<T | undefined>): Promise<T | undefined>;
  warningsOf(subscription: Subscription): string[];
  workflowUrlOf(workflowId: string): string | null;
  shownDelivery(found: FoundDelivery): Delivery;
  shownAttempt(attempt: Attempt): Attempt;
}
