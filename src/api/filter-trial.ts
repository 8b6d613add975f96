import { z } from 'zod';
import { compileFilter } from '../catalog/filters/index.js';
import { filterField, text } from '../catalog/input.js';
import { customerSince } from '../domain/customer.js';
import { decryptEvent } from '../platform/encrypted-event.js';
import type { Vault } from '../platform/vault.js';
import { codeParams, NO_ENTRY } from './catalog.js';
import { currentEntry } from './lookups.js';
import { eventSchema } from './publish.js';
import { type App, route } from './route.js';

const LIMIT_RULE = 'must be a whole number from 1 to 100';

const resultSchema = z.object({
  event: eventSchema,
  matches: z.boolean(),
  error: z.string().nullable().describe('Why the filter failed on it, which counts as no match'),
});

export interface FilterTrialDependencies {
  readonly vault: Vault;
}

export function filterTrialRoute(app: App, { vault }: FilterTrialDependencies): void {
  route(
    app,
    {
      method: 'post',
      path: '/catalog/event-types/{code}/try-filter',
      id: 'tryFilter',
      needs: 'viewer',
      forCustomers: true,
      isAudited: false,
      tag: 'Catalog',
      summary: "Try a filter on an event type's recent events",
      params: codeParams,
      body: z.strictObject({
        filter: filterField,
        channel: text(255).nullish().describe('Try only the events that a subscription with this channel would get'),
        customerCode: text(255)
          .nullish()
          .describe("Try only this customer's events, and with the steps that its filters get"),
        limit: z.int(LIMIT_RULE).min(1, LIMIT_RULE).max(100, LIMIT_RULE).default(20),
      }),
      answer: { status: 200, description: 'Newest first', schema: z.object({ results: z.array(resultSchema) }) },
      refusals: NO_ENTRY,
    },
    async ({ at, view, params, body }) => {
      const { id: eventTypeId, code: eventTypeCode } = await currentEntry(view, 'eventType', params.code);
      const filter = compileFilter(body.filter);
      const results: z.input<typeof resultSchema>[] = [];
      const customer = body.customerCode ? view.catalog.byCode('customer', body.customerCode) : undefined;
      const tried = {
        eventTypeId,
        eventTypeCode,
        channel: body.channel ? [body.channel] : undefined,
        customerCode: body.customerCode || undefined,
        scheduled: false,
        since: customer && customerSince(customer.id),
      };
      const options = { isCustomers: !!view.customers || !!body.customerCode };
      for (const { event } of await view.trialEvents.list(at, tried, body.limit)) {
        const whole = await view.trialEvents.find(at, event.id);
        const { matches, error = null } = whole ? filter(decryptEvent(vault, whole), options) : { matches: false };
        results.push({ event, matches, error });
      }
      return { results };
    },
  );
}
