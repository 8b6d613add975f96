import { z } from 'zod';
import type { Catalog } from '../catalog/cache.js';
import { compileFilter } from '../catalog/filters/index.js';
import { filterField, text } from '../catalog/input.js';
import type { EventSearch } from '../log/event-search.js';
import { decryptEvent } from '../platform/encrypted-event.js';
import type { Vault } from '../platform/vault.js';
import { codeParams, currentEntry, NO_ENTRY } from './catalog.js';
import { eventSchema } from './publish.js';
import { type App, route } from './route.js';

const LIMIT_RULE = 'must be a whole number from 1 to 100';

const resultSchema = z.object({
  event: eventSchema,
  matches: z.boolean(),
  error: z.string().nullable().describe('Why the filter failed on it, which counts as no match'),
});

export interface FilterTrialDependencies {
  readonly catalog: Catalog;
  readonly eventSearch: EventSearch;
  readonly vault: Vault;
}

export function filterTrialRoute(app: App, { catalog, eventSearch, vault }: FilterTrialDependencies): void {
  route(
    app,
    {
      method: 'post',
      path: '/catalog/event-types/{code}/try-filter',
      id: 'tryFilter',
      needs: 'viewer',
      isAudited: false,
      tag: 'Catalog',
      summary: "Try a filter on an event type's recent events",
      params: codeParams,
      body: z.strictObject({
        filter: filterField,
        channel: text(255).nullish().describe('Try only the events that a subscription with this channel would get'),
        limit: z.int(LIMIT_RULE).min(1, LIMIT_RULE).max(100, LIMIT_RULE).default(20),
      }),
      answer: { status: 200, description: 'Newest first', schema: z.object({ results: z.array(resultSchema) }) },
      refusals: NO_ENTRY,
    },
    async ({ at, params, body }) => {
      const { id: eventTypeId, code: eventTypeCode } = await currentEntry(catalog, at, 'eventType', params.code);
      const filter = compileFilter(body.filter);
      const results: z.input<typeof resultSchema>[] = [];
      const tried = {
        eventTypeId,
        eventTypeCode,
        channel: body.channel ? [body.channel] : undefined,
        scheduled: false,
      };
      for (const { event } of await eventSearch.list(at, tried, body.limit)) {
        const whole = await eventSearch.find(at, event.id);
        const { matches, error = null } = whole ? filter(decryptEvent(vault, whole)) : { matches: false };
        results.push({ event, matches, error });
      }
      return { results };
    },
  );
}
