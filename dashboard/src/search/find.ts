import type { Delivery, LoggedEvent, Page, Postrider } from '../../../src/client/index.js';
import { isLabel } from '../../../src/domain/text.js';
import { unlessMissing } from '../api/connection.js';
import { pageDespiteSpaces } from '../api/spaces-in-labels.js';
import type { Entry } from '../catalog/form-field.js';
import { ALL_KINDS, type Kind } from '../catalog/kinds.js';
import { inNamespace, links } from '../shell/location.js';

const UUID = '[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}';
const BARE_ID = new RegExp(`^${UUID}$`, 'i');
/** `tenant:namespace:subscription:event`, with a suffix if the delivery was made again. */
const WORKFLOW_ID = new RegExp(`^([\\w.-]+):([\\w.-]+):([\\w.-]+):(${UUID})`, 'i');
/** `tenant:namespace:subscription:batch:id`. */
const BATCH_WORKFLOW_ID = new RegExp(`^([\\w.-]+):([\\w.-]+):[\\w.-]+:batch:(${UUID})`, 'i');
/** The end of an event's id, as the lists show it. */
const SHORT_ID = /^(?:…|\.{3})?(?:[0-9a-f-]*-)?([0-9a-f]{8,12})$/i;

/** Of each kind. A link leads to the rest. */
const MOST_MATCHES = 20;
const NONE = { items: [], nextCursor: null };

export interface Found {
  /** The page of the one thing that has this id. */
  readonly href?: string;
  readonly events: Page<LoggedEvent>;
  readonly deliveries: Page<Delivery>;
  readonly catalog: readonly { readonly kind: Kind; readonly items: readonly Entry[]; readonly total: number }[];
}

async function pageOfReplay(postrider: Postrider, id: string): Promise<string | undefined> {
  const replay = await unlessMissing(postrider.replays.get(id));
  return replay ? links.subscription(replay.subscriptionCode) : undefined;
}

async function pageOfBatch(postrider: Postrider, batchId: string): Promise<string | undefined> {
  const { items } = await postrider.deliveries.page({ batchId, limit: 1 });
  return items.length > 0 ? links.deliveries({ batchId }) : undefined;
}

function pageOfBatchWorkflow(text: string): string | undefined {
  const [, tenant, namespace, batchId] = BATCH_WORKFLOW_ID.exec(text) ?? [];
  return batchId && inNamespace(`${tenant}/${namespace}`, links.deliveries({ batchId }));
}

async function pageOfId(postrider: Postrider, text: string): Promise<string | undefined> {
  const [, tenant, namespace, subscriptionCode, id] = WORKFLOW_ID.exec(text) ?? [];
  if (subscriptionCode && id) {
    const path = `${tenant}/${namespace}`;
    const href =
      subscriptionCode === '_replay'
        ? await pageOfReplay(postrider.with({ namespace: path }), id)
        : links.delivery({ subscriptionCode, eventId: id });
    return href && inNamespace(path, href);
  }
  if (!BARE_ID.test(text)) return pageOfBatchWorkflow(text);
  const event = await unlessMissing(postrider.events.get(text));
  return event ? links.event(event.id) : ((await pageOfReplay(postrider, text)) ?? pageOfBatch(postrider, text));
}

async function inCatalog(postrider: Postrider, search: string): Promise<Found['catalog']> {
  if (!isLabel(search)) return [];
  const ofKind = async (kind: Kind) => ({ kind, ...(await postrider[kind.key].page({ search, limit: MOST_MATCHES })) });
  return Promise.all(ALL_KINDS.map(ofKind));
}

/** A business id comes first, because it can look like any other id. */
export async function find(postrider: Postrider, typed: string): Promise<Found> {
  const text = typed.trim();
  const filter = { businessId: isLabel(typed) ? typed : text, limit: MOST_MATCHES };
  const [events, catalog] = await Promise.all([
    isLabel(text) ? pageDespiteSpaces(postrider.events.page, filter) : NONE,
    inCatalog(postrider, text),
  ]);
  const businessId = events.items[0]?.businessId;
  if (businessId) return { events, catalog, deliveries: await postrider.deliveries.page({ ...filter, businessId }) };

  const idSuffix = BARE_ID.test(text) ? undefined : SHORT_ID.exec(text)?.[1]?.toLowerCase();
  if (!idSuffix) return { events, catalog, deliveries: NONE, href: await pageOfId(postrider, text) };
  const ending = await postrider.events.page({ idSuffix, limit: MOST_MATCHES });
  const [only] = ending.items.length === 1 && catalog.every(({ total }) => total === 0) ? ending.items : [];
  return { events: { ...ending, nextCursor: null }, catalog, deliveries: NONE, href: only && links.event(only.id) };
}
