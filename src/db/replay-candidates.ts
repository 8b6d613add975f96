import { and, asc, eq, lt, lte, notExists, type SQL, sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';
import { channelKeyOf, type Subscription } from '../domain/catalog.js';
import { deliveryKey, type Reopened } from '../domain/delivery.js';
import { ifGiven, isDuring, isIn, isListed } from './conditions.js';
import type { Queries } from './database.js';
import { newDeliveryRow } from './delivery-rows.js';
import { HEADER_FIELDS, headerOfRow, isEventOfDelivery } from './event-rows.js';
import { reopenRow } from './reopening.js';
import { deliveries, events, type replays, retentionMarks } from './schema.js';

/** Which deliveries a replay takes, and how far it has come. */
export type Selection = Pick<
  typeof replays.$inferSelect,
  'state' | 'since' | 'until' | 'creationDate' | 'positionDate' | 'positionEventId'
>;

function isAhead(selection: Selection, date: PgColumn, id: PgColumn): SQL | undefined {
  const { positionDate, positionEventId } = selection;
  const isAfter = positionDate && sql`(${date}, ${id}) > (${positionDate.toISOString()}, ${positionEventId})`;
  return and(isDuring(date, selection), isAfter ?? undefined);
}

/** What ends after the replay has begun is left out, or it might never finish. */
function hasEndedAs(subscription: Subscription, selection: Selection): SQL | undefined {
  return and(
    eq(deliveries.subscriptionId, subscription.id),
    ifGiven(deliveries.state, selection.state),
    lte(deliveries.endDate, selection.creationDate),
    isListed(deliveries),
    isAhead(selection, deliveries.creationDate, deliveries.eventId),
  );
}

function wasMissed(db: Queries, subscription: Subscription, selection: Selection): SQL | undefined {
  const isItsDelivery = and(isEventOfDelivery, eq(deliveries.subscriptionId, subscription.id));
  const mark = db
    .select({ date: retentionMarks.passedDate })
    .from(retentionMarks)
    .where(eq(retentionMarks.entryId, subscription.id));
  return and(
    isIn(events, subscription),
    eq(events.eventTypeCode, subscription.fields.eventTypeCode),
    eq(events.eventTypeId, subscription.eventTypeId),
    ifGiven(events.channelKey, channelKeyOf(subscription.fields.channel)),
    // Later events come in their turn. For those before the mark, retention may have removed the delivery.
    lt(events.creationDate, new Date(subscription.matchingSince)),
    sql`${events.creationDate} >= coalesce(${mark}, '-infinity')`,
    notExists(db.select({ one: sql`1` }).from(deliveries).where(isItsDelivery)),
    isListed(events),
    isAhead(selection, events.creationDate, events.id),
  );
}

export function countCandidates(db: Queries, subscription: Subscription, selection: Selection): Promise<number> {
  if (selection.state === 'missed') return db.$count(events, wasMissed(db, subscription, selection));
  return db.$count(deliveries, hasEndedAs(subscription, selection));
}

async function nextEnded(tx: Queries, subscription: Subscription, selection: Selection): Promise<string | undefined> {
  const [row] = await tx
    .select({ id: events.id })
    .from(deliveries)
    .innerJoin(events, isEventOfDelivery)
    .where(hasEndedAs(subscription, selection))
    .orderBy(asc(deliveries.creationDate), asc(deliveries.eventId))
    .limit(1);
  return row?.id;
}

/** Adds the delivery as ended, to be opened like any other. Its round 0 is then over, should the consumer come to it. */
async function nextMissed(tx: Queries, subscription: Subscription, selection: Selection): Promise<string | undefined> {
  const [row] = await tx
    .select(HEADER_FIELDS)
    .from(events)
    .where(wasMissed(tx, subscription, selection))
    .orderBy(asc(events.creationDate), asc(events.id))
    .limit(1)
    .for('key share');
  if (!row) return undefined;
  const delivery = newDeliveryRow(deliveryKey(subscription, row.id), headerOfRow(row));
  const dates = { creationDate: row.creationDate, deadlineDate: row.expirationDate, endDate: sql`now()` };
  const added = await tx
    .insert(deliveries)
    .values({ ...delivery, ...dates, state: 'cancelled' })
    .onConflictDoNothing()
    .returning({ id: deliveries.eventId });
  return added[0]?.id ?? nextMissed(tx, subscription, selection);
}

/** Opens the oldest delivery that the replay has yet to make. */
export async function openNext(
  tx: Queries,
  subscription: Subscription,
  selection: Selection,
): Promise<Reopened | undefined> {
  for (;;) {
    const eventId = await (selection.state === 'missed' ? nextMissed : nextEnded)(tx, subscription, selection);
    if (eventId === undefined) return undefined;
    // Someone else may have opened it this very moment. It then no longer matches.
    const reopened = await reopenRow(tx, deliveryKey(subscription, eventId));
    if (reopened) return reopened;
  }
}
