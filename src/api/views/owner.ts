import type { Catalog } from '../../catalog/cache.js';
import type { CatalogEditor } from '../../catalog/editor.js';
import { warningsOf } from '../../catalog/warnings.js';
import type { Cancellations } from '../../delivery/repair/cancel.js';
import type { Replays } from '../../delivery/repair/replays.js';
import type { Retries } from '../../delivery/repair/retry.js';
import { hasEnded } from '../../domain/delivery.js';
import type { Namespace } from '../../domain/namespace.js';
import { isNoticeType } from '../../domain/notice.js';
import type { WorkflowCalls } from '../../engines/temporal/workflow-calls.js';
import type { DeliverySearch } from '../../log/delivery-search.js';
import type { EventSearch } from '../../log/event-search.js';
import type { ReadStats } from '../../log/stats.js';
import { onceLogged } from '../trailing-log.js';
import type { View } from './view.js';

export interface ViewDependencies {
  readonly catalog: Catalog;
  readonly editor: CatalogEditor;
  readonly eventSearch: EventSearch;
  readonly deliverySearch: DeliverySearch;
  readonly cancellations: Cancellations;
  readonly retries: Retries;
  readonly replays: Replays;
  readonly readStats: ReadStats;
  readonly workflowCalls: WorkflowCalls;
}

/** All of the namespace, but for the types of the notices. */
export function ownerView(dependencies: ViewDependencies, at: Namespace): View {
  const { catalog, editor, eventSearch, deliverySearch, cancellations, retries, replays, readStats } = dependencies;
  const { refresh, byId, typesOf, streamsOf, customerOf } = catalog;
  const workflowUrlOf = (workflowId: string): string | null => dependencies.workflowCalls.urlOf(workflowId);
  return {
    ...{ editor, eventSearch, trialEvents: eventSearch, deliverySearch, cancellations, retries, replays, readStats },
    ...{ onceLogged, workflowUrlOf },
    catalog: {
      ...{ refresh, byId, typesOf, streamsOf, customerOf },
      byCode: (kind, code) => (isNoticeType(code) ? undefined : catalog.byCode(at, kind, code)),
      all: (kind) =>
        kind === 'eventType' ? catalog.all(kind, at).filter(({ code }) => !isNoticeType(code)) : catalog.all(kind, at),
    },
    warningsOf: (subscription) => warningsOf(catalog, subscription),
    shownDelivery({ delivery, started }) {
      const neverHadOne = hasEnded(delivery.state) && !started;
      if (neverHadOne) return { ...delivery, workflowUrl: null, endedWithoutWorkflow: true };
      return { ...delivery, workflowUrl: workflowUrlOf(delivery.workflowId) };
    },
    shownAttempt: (attempt) => attempt,
  };
}
