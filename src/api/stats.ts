import { z } from 'zod';
import { DEAD_REASONS, DELIVERY_STATES } from '../domain/delivery.js';
import { BOTTLENECKS, CATCH_UP_STATUSES, HEALTHS, type StatsTotals, type SubscriptionStats } from '../domain/stats.js';
import { codeParams, NO_ENTRY } from './catalog.js';
import { ENTRY_FILTERS, matching } from './catalog-filters.js';
import { attemptSchema, deliverySchema } from './delivery-schemas.js';
import { HEALTH_QUERY, healthPage } from './health-pages.js';
import { LINKED_PAGE_HEADERS } from './linked-pages.js';
import { currentEntries, currentEntry } from './lookups.js';
import { type App, route } from './route.js';

export const statsSchema = z
  .object({
    subscriptionCode: z.string(),
    eventTypeCode: z.string().nullable().describe('Null for a subscription that has eventTypeCodes'),
    eventTypeCodes: z.array(z.string()).nullable(),
    customerCode: z.string().nullable(),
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
      .describe('Of the delivery that is being retried, or else of the newest that is dead or has failed'),
    failingSinceDate: z.iso
      .datetime()
      .nullable()
      .describe('When the first attempt began that has failed since the last success'),
    lastSuccessDate: z.iso.datetime().nullable(),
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

export const totalsSchema = statsSchema
  .pick({ backlog: true, oldestWaitingAgeInSeconds: true, counts: true, last24Hours: true })
  .extend({
    subscriptionCount: z.int(),
    healthCounts: z.record(z.enum(HEALTHS), z.int()).describe('How many subscriptions have each health'),
  })
  .meta({ id: 'StatsTotals' }) satisfies z.ZodType<StatsTotals>;

const statsQuery = z.object({ ...ENTRY_FILTERS.subscription, ...HEALTH_QUERY });

export function statsRoutes(app: App): void {
  route(
    app,
    {
      method: 'get',
      path: '/stats',
      id: 'listStats',
      needs: 'viewer',
      forCustomers: true,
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
    async ({ view, query, context }) =>
      healthPage(context, query, matching(view, await currentEntries(view, 'subscription'), query), {
        healths: async (subscriptions) => (await view.readStats.inBrief(subscriptions)).map(({ health }) => health),
        inFull: view.readStats.inFull,
      }),
  );

  route(
    app,
    {
      method: 'get',
      path: '/stats/totals',
      id: 'getStatsTotals',
      needs: 'viewer',
      forCustomers: true,
      tag: 'Deliveries',
      summary: 'Read the stats of the subscriptions, added up',
      query: z.object(ENTRY_FILTERS.subscription),
      answer: { status: 200, description: 'The totals of those that match', schema: totalsSchema },
    },
    async ({ view, query }) =>
      view.readStats.inTotal(matching(view, await currentEntries(view, 'subscription'), query)),
  );

  route(
    app,
    {
      method: 'get',
      path: '/catalog/subscriptions/{code}/stats',
      id: 'getStats',
      needs: 'viewer',
      forCustomers: true,
      tag: 'Deliveries',
      summary: 'See how far behind a subscription is, and what it is stuck on',
      params: codeParams,
      answer: { status: 200, description: 'Its stats', schema: statsSchema },
      refusals: NO_ENTRY,
    },
    async ({ view, params }) =>
      (await view.readStats.inFull([await currentEntry(view, 'subscription', params.code)]))[0],
  );
}
