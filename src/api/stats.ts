import { z } from 'zod';
import type { Catalog } from '../catalog/cache.js';
import type { Subscription } from '../domain/catalog.js';
import { DEAD_REASONS, DELIVERY_STATES } from '../domain/delivery.js';
import {
  BOTTLENECKS,
  CATCH_UP_STATUSES,
  HEALTHS,
  type StatsTotals,
  type SubscriptionStats,
  WORST_FIRST,
} from '../domain/stats.js';
import type { ReadStats } from '../log/stats.js';
import { codeParams, currentEntries, currentEntry, NO_ENTRY } from './catalog.js';
import { ENTRY_FILTERS, matching } from './catalog-filters.js';
import { attemptSchema, deliverySchema } from './delivery-schemas.js';
import { LINKED_PAGE_HEADERS, linkedPage, pagingByCode, pagingByRank } from './linked-pages.js';
import { anyOf, flag } from './paging.js';
import { type App, checked, route } from './route.js';

export interface StatsRouteDependencies {
  readonly catalog: Catalog;
  readonly readStats: ReadStats;
}

const statsSchema = z
  .object({
    subscriptionCode: z.string(),
    eventTypeCode: z.string().nullable().describe('Null for a subscription that has eventTypeCodes'),
    eventTypeCodes: z.array(z.string()).nullable(),
    health: z.enum(HEALTHS),
    backlog: z.int().describe('The events that wait or are under way'),
    oldestWaitingDate: z.iso.datetime().nullable(),
    oldestWaitingAgeInSeconds: z.int().nullable(),
    counts: z.record(z.enum(DELIVERY_STATES), z.int()).describe('Of all that the log holds'),
    stuckOn: z.union([deliverySchema.extend({ lastAttempt: z.union([attemptSchema, z.null()]) }), z.null()]),
    lastFailure: z
      .object({
        eventId: z.uuid(),
        date: z.iso.datetime().describe('When its last attempt began, or when it died'),
        error: z.string().nullable().describe('Of its last attempt'),
        reason: z.enum(DEAD_REASONS).nullable().describe('Null unless it is dead'),
      })
      .nullable()
      .describe('Of the delivery that is being retried, or else of the newest dead one'),
    heldBackBy: z
      .enum(BOTTLENECKS)
      .nullable()
      .describe(
        'temporal: its events wait for their workflows. Set workflowMode to auto or onFailure, or give Temporal more capacity and workers',
      ),
    filterFailures: z
      .object({ count: z.int(), lastEventId: z.uuid(), lastError: z.string(), lastDate: z.iso.datetime() })
      .nullable()
      .describe('The events on which its present filter has failed'),
    catchUp: z
      .object({
        startAt: z.string(),
        status: z
          .enum(CATCH_UP_STATUSES)
          .describe('matching: the stored events are being searched, so total still rises'),
        total: z.int(),
        done: z.int().describe('How many are delivered, dead or cancelled'),
      })
      .nullable()
      .describe('With startAt: how far it has come through the events from before its creation'),
    last24Hours: z
      .array(z.object({ startDate: z.iso.datetime(), delivered: z.int(), dead: z.int(), cancelled: z.int() }))
      .describe('The deliveries that ended in each hour, oldest first'),
  })
  .meta({ id: 'SubscriptionStats' }) satisfies z.ZodType<SubscriptionStats>;

const totalsSchema = statsSchema
  .pick({ backlog: true, oldestWaitingAgeInSeconds: true, counts: true, last24Hours: true })
  .extend({
    subscriptionCount: z.int(),
    healthCounts: z.record(z.enum(HEALTHS), z.int()).describe('How many subscriptions have each health'),
  })
  .meta({ id: 'StatsTotals' }) satisfies z.ZodType<StatsTotals>;

const statsQuery = z.object({
  ...ENTRY_FILTERS.subscription,
  health: anyOf(z.enum(HEALTHS, `must be one of ${HEALTHS.join(', ')}`)),
  worstFirst: flag.describe(`True: in the order ${WORST_FIRST.join(', ')}, and then by code`),
  ...pagingByCode,
  // Its form depends on the order, so the handler checks it.
  cursor: z
    .string()
    .optional()
    .describe(pagingByCode.cursor.description ?? ''),
});
const CURSORS = {
  byCode: z.object({ cursor: pagingByCode.cursor }),
  byRank: z.object({ cursor: pagingByRank.cursor }),
};

interface Row {
  readonly subscription: Subscription;
  /** The place of its health in `WORST_FIRST`. */
  readonly rank?: number;
}

export function statsRoutes(app: App, { catalog, readStats }: StatsRouteDependencies): void {
  /** Only a filter or an order by health needs to know anything about the subscriptions beyond the page. */
  async function rowsOf(
    subscriptions: Subscription[],
    { health, worstFirst }: z.output<typeof statsQuery>,
  ): Promise<Row[]> {
    if (health === undefined && !worstFirst) return subscriptions.map((subscription) => ({ subscription }));
    return (await readStats.inBrief(subscriptions))
      .filter((brief) => health?.includes(brief.health) ?? true)
      .map((brief) => ({ subscription: brief.subscription, rank: WORST_FIRST.indexOf(brief.health) }))
      .sort((one, other) => one.rank - other.rank);
  }

  route(
    app,
    {
      method: 'get',
      path: '/stats',
      id: 'listStats',
      needs: 'viewer',
      tag: 'Deliveries',
      summary: 'Read the stats of the subscriptions',
      query: statsQuery,
      answer: {
        status: 200,
        description: 'Those that match, by code unless worstFirst is true',
        schema: z.array(statsSchema),
        headers: LINKED_PAGE_HEADERS,
      },
    },
    async ({ at, query, context }) => {
      const isRanked = query.worstFirst;
      const { cursor } = checked(isRanked ? CURSORS.byRank : CURSORS.byCode, query, 'parameter');
      return linkedPage(
        context,
        { limit: query.limit, cursor },
        {
          rows: await rowsOf(matching(await currentEntries(catalog, at, 'subscription'), query), query),
          positionOf: ({ subscription: { code }, rank }) => (isRanked ? [String(rank), code] : [code]),
          show: async (rows) => {
            const stats = await readStats.inFull(rows.map(({ subscription }) => subscription));
            // A health may have changed since the rows were chosen.
            return stats.filter(({ health }) => query.health?.includes(health) ?? true);
          },
        },
      );
    },
  );

  route(
    app,
    {
      method: 'get',
      path: '/stats/totals',
      id: 'getStatsTotals',
      needs: 'viewer',
      tag: 'Deliveries',
      summary: 'Read the stats of the subscriptions, added up',
      query: z.object(ENTRY_FILTERS.subscription),
      answer: { status: 200, description: 'The totals of those that match', schema: totalsSchema },
    },
    async ({ at, query }) => readStats.inTotal(matching(await currentEntries(catalog, at, 'subscription'), query)),
  );

  route(
    app,
    {
      method: 'get',
      path: '/catalog/subscriptions/{code}/stats',
      id: 'getStats',
      needs: 'viewer',
      tag: 'Deliveries',
      summary: 'See how far behind a subscription is, and what it is stuck on',
      params: codeParams,
      answer: { status: 200, description: 'Its stats', schema: statsSchema },
      refusals: NO_ENTRY,
    },
    async ({ at, params }) =>
      (await readStats.inFull([await currentEntry(catalog, at, 'subscription', params.code)]))[0],
  );
}
