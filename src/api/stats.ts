import { z } from 'zod';
import type { Catalog } from '../catalog/cache.js';
import { DELIVERY_STATES } from '../domain/delivery.js';
import { HEALTHS, type SubscriptionStats } from '../domain/stats.js';
import type { ReadStats } from '../log/stats.js';
import { codeParams, currentEntries, currentEntry, NO_ENTRY } from './catalog.js';
import { attemptSchema, deliverySchema } from './delivery-schemas.js';
import { type App, route } from './route.js';

export interface StatsRouteDependencies {
  readonly catalog: Catalog;
  readonly readStats: ReadStats;
}

const statsSchema = z
  .object({
    subscriptionCode: z.string(),
    eventTypeCode: z.string(),
    health: z.enum(HEALTHS),
    backlog: z.int().describe('The events that wait or are under way'),
    oldestWaitingDate: z.iso.datetime().nullable(),
    oldestWaitingAgeInSeconds: z.int().nullable(),
    counts: z.record(z.enum(DELIVERY_STATES), z.int()).describe('Of all that the log holds'),
    stuckOn: z.union([deliverySchema.extend({ lastAttempt: z.union([attemptSchema, z.null()]) }), z.null()]),
    filterFailures: z
      .object({ count: z.int(), lastEventId: z.uuid(), lastError: z.string(), lastDate: z.iso.datetime() })
      .nullable()
      .describe('The events on which its present filter has failed'),
    last24Hours: z
      .array(z.object({ startDate: z.iso.datetime(), delivered: z.int(), dead: z.int(), cancelled: z.int() }))
      .describe('The deliveries that ended in each hour, oldest first'),
  })
  .meta({ id: 'SubscriptionStats' }) satisfies z.ZodType<SubscriptionStats>;

export function statsRoutes(app: App, { catalog, readStats }: StatsRouteDependencies): void {
  route(
    app,
    {
      method: 'get',
      path: '/stats',
      id: 'listStats',
      needs: 'viewer',
      tag: 'Deliveries',
      summary: 'Read the stats of every subscription',
      answer: { status: 200, description: 'By code', schema: z.array(statsSchema) },
    },
    async ({ at }) => readStats(await currentEntries(catalog, at, 'subscription')),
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
    async ({ at, params }) => (await readStats([await currentEntry(catalog, at, 'subscription', params.code)]))[0],
  );
}
