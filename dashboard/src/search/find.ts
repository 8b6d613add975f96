import type { Delivery, EventHeader, Page, Postrider } from '../../../src/client/index.js';
import { hasStatus } from '../api/connection.js';
import { inNamespace, links } from '../shell/location.js';

const UUID = '[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}';
const BARE_ID = new RegExp(`^${UUID}$`, 'i');
/** `tenant:namespace:subscription:event`, with a suffix if the delivery was made again. */
const WORKFLOW_ID = new RegExp(`^([\\w.-]+):([\\w.-]+):([\\w.-]+):(${UUID})`, 'i');

export interface Found {
  /** The page of the one thing that has this id. */
  readonly href?: string;
  readonly events: Page<EventHeader>;
  readonly deliveries: Page<Delivery>;
}

async function unlessMissing<Answer>(request: Promise<Answer>): Promise<Answer | undefined> {
  try {
    return await request;
  } catch (error) {
    if (hasStatus(error, 404)) return undefined;
    throw error;
  }
}

async function pageOfReplay(postrider: Postrider, id: string): Promise<string | undefined> {
  const replay = await unlessMissing(postrider.replays.get(id));
  return replay && links.subscription(replay.subscriptionCode);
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
  if (!BARE_ID.test(text)) return undefined;
  const event = await unlessMissing(postrider.events.get(text));
  return event ? links.event(event.id) : pageOfReplay(postrider, text);
}

/** A business id comes first, because it can look like any other id. */
export async function find(postrider: Postrider, text: string): Promise<Found> {
  const filter = { businessId: text, limit: 20 };
  const [events, deliveries] = await Promise.all([postrider.events.page(filter), postrider.deliveries.page(filter)]);
  return { events, deliveries, href: events.items.length === 0 ? await pageOfId(postrider, text) : undefined };
}
