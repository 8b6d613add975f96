import { and, asc, eq, isNull, lte, notExists, or, type SQL, sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';
import type { Matcher } from '../../catalog/matching.js';
import { type TypeRow, typesTakenBy } from '../../catalog/stream-rows.js';
import { channelKeyOf, type Subscription } from '../../domain/catalog.js';
import { customerSince } from '../../domain/customer.js';
import { deliveryKey } from '../../domain/delivery.js';
import { endedDuring, ifGiven, isDuring, isIn, isListed } from '../../engines/postgres/conditions.js';
import { topics } from '../../engines/postgres/consumer-tables.js';
import type { Queries } from '../../engines/postgres/database.js';
import { deliveries, events, type replays } from '../../engines/postgres/tables.js';
import { newDeliveryRow } from '../../log/delivery-rows.js';
import { eventOfRow, isEventOfDelivery } from '../../log/event-rows.js';
import { type Reopened, reopenRow } from './retry.js';

/** The events that one step tries a filter on. A row may hold 700 KB. */
const TRIED_AT_ONCE = 25;

/** Which deliveries a replay takes, and how far it has come. */
export type Selection = Pick<
  typeof replays.$inferSelect,
  'state' | 'since' | 'until' | 'endedSince' | 'endedUntil' | 'creationDate' | 'positionDate' | 'positionEventId'
>;

function isAhead(selection: Selection, date: PgColumn, id: PgColumn): SQL | undefined {
  const { positionDate, positionEventId } = selection;
  const isAfter = positionDate && sql`(${date}, ${id}) > (${positionDate.toISOString()}, ${positionEventId})`;
  return and(isDuring(date, selection), isAfter ?? undefined);
}

/** What ends after the replay was asked for is left out, or it might never finish. */
function hasEndedAs(subscription: Subscription, selection: Selection): SQL | undefined {
  return and(
    eq(deliveries.subscriptionId, subscription.id),
    ifGiven(deliveries.state, selection.state),
    lte(deliveries.endDate, selection.creationDate),
    endedDuring(deliveries, selection),
    isListed(deliveries),
    isAhead(selection, deliveries.creationDate, deliveries.eventId),
  );
}

async function wasMissed(db: Queries, subscription: Subscription, selection: Selection): Promise<SQL | undefined> {
  const isItsDelivery = and(isEventOfDelivery, eq(deliveries.subscriptionId, subscription.id));
  const isOfType = ({ id, code, stream }: TypeRow): SQL | undefined => {
    // Of older events, retention may have removed the delivery.
    const purged = db.select({ date: topics.purgedDate }).from(topics).where(eq(topics.streamId, stream.id));
    const isKept = sql`${events.creationDate} > coalesce(${purged}, '-infinity')`;
    return and(eq(events.eventTypeCode, code), eq(events.eventTypeId, id), isKept);
  };
  const types = await typesTakenBy(db, subscription, subscription.fields);
  return and(
    isIn(events, subscription),
    isNull(events.schedule),
    or(...types.map(isOfType)) ?? sql`false`,
    ifGiven(events.channelKey, channelKeyOf(subscription.fields.channel)),
    ifGiven(events.customerCode, subscription.fields.customerCode ?? undefined),
    isDuring(events.creationDate, { since: subscription.customerId ? customerSince(subscription.customerId) : null }),
    // Later events come in their turn.
    lte(events.creationDate, selection.creationDate),
    notExists(db.select({ one: sql`1` }).from(deliveries).where(isItsDelivery)),
    isListed(events),
    isAhead(selection, events.creationDate, events.id),
  );
}

/** For `missed` it knows nothing of the filter, and so may count too many. */
export async function countCandidates(db: Queries, subscription: Subscription, selection: Selection): Promise<number> {
  if (selection.state === 'missed') return db.$count(events, await wasMissed(db, subscription, selection));
  return db.$count(deliveries, hasEndedAs(subscription, selection));
}

/** How far a replay has moved on. */
export interface Step extends Pick<Selection, 'positionDate' | 'positionEventId'> {
  /** The events on the way that the filter does not match. */
  readonly passedOver: number;
  /** The delivery at the position, unless that event was passed over too. */
  readonly opened?: Reopened;
}

const hasWorkflow = ({ fields }: Subscription): boolean => fields.workflowMode === 'always';

async function nextEnded(tx: Queries, subscription: Subscription, selection: Selection): Promise<Step | undefined> {
  const [row] = await tx
    .select({ positionDate: deliveries.creationDate, positionEventId: events.id, typeId: events.eventTypeId })
    .from(deliveries)
    .innerJoin(events, isEventOfDelivery)
    .where(hasEndedAs(subscription, selection))
    .orderBy(asc(deliveries.creationDate), asc(deliveries.eventId))
    .limit(1);
  // Someone else may have opened it this very moment. It is then left to them.
  return (
    row && {
      positionDate: row.positionDate,
      positionEventId: row.positionEventId,
      passedOver: 0,
      opened: await reopenRow(
        tx,
        deliveryKey(subscription, row.positionEventId, row.typeId),
        hasWorkflow(subscription),
      ),
    }
  );
}

/** Adds the delivery as ended, to be opened like any other. Its round 0 is then over, should the router come to it. */
async function nextMissed(
  tx: Queries,
  subscription: Subscription,
  selection: Selection,
  match: Matcher,
): Promise<Step | undefined> {
  const { filter } = subscription.fields;
  const rows = await tx
    .select()
    .from(events)
    .where(await wasMissed(tx, subscription, selection))
    .orderBy(asc(events.creationDate), asc(events.id))
    .limit(filter === null ? 1 : TRIED_AT_ONCE)
    .for('key share');
  const index = rows.findIndex((each) => match(subscription, eventOfRow(each)).verdict !== 'no');
  const row = rows.at(index);
  if (!row) return undefined;
  const position = { positionDate: row.creationDate, positionEventId: row.id };
  if (index < 0) return { ...position, passedOver: rows.length };

  const key = deliveryKey(subscription, row.id, row.eventTypeId);
  const dates = { creationDate: row.creationDate, deadlineDate: row.expirationDate, endDate: sql`now()` };
  const added = await tx
    .insert(deliveries)
    .values({
      ...newDeliveryRow(key, eventOfRow(row)),
      ...dates,
      state: 'cancelled',
      isUndecided: match(subscription, eventOfRow(row)).verdict === 'undecided',
    })
    .onConflictDoNothing();
  return {
    ...position,
    passedOver: index,
    opened: added.count > 0 ? await reopenRow(tx, key, hasWorkflow(subscription)) : undefined,
  };
}

/** Moves towards the oldest delivery that the replay has yet to make, and opens it. Undefined at the end. */
export const takeStep: typeof nextMissed = (tx, subscription, selection, match) =>
  (selection.state === 'missed' ? nextMissed : nextEnded)(tx, subscription, selection, match);
