import { parseJsonObject } from '../platform/json-object.js';
import type { Http } from './http.js';
import { path } from './paths.js';
import type * as api from './types.js';

/** A cancel of a backlog answers once it has been through all of it. */
const BACKLOG_TIMEOUT_MILLIS = 300_000;

/** A list that comes in pages, newest first. */
export class Pages<Item, Filter extends api.Paging> {
  constructor(
    protected readonly http: Http,
    private readonly route: string,
  ) {}

  page = async (query?: Filter): Promise<api.Page<Item>> => this.http.json('GET', this.route, { query });
  /** Every match. A page of `limit` items is fetched when the one before is used up. */
  iterate = (query?: Filter): AsyncGenerator<Item, void> => this.items(query);

  private async *items(query?: Filter): AsyncGenerator<Item, void> {
    let cursor = query?.cursor;
    do {
      const page: api.Page<Item> = await this.http.json('GET', this.route, { query: { ...query, cursor } });
      yield* page.items;
      cursor = page.nextCursor ?? undefined;
    } while (cursor !== undefined);
  }
}

export class Events extends Pages<api.LoggedEvent, api.EventFilter> {
  get = async (id: string): Promise<api.EventDetails> => {
    const { value, sources } = parseJsonObject((await this.http.call('GET', path`/events/${id}`)).text);
    return { ...value, payloadText: sources.get('payload') } as api.EventDetails;
  };
  cancel = async (id: string): Promise<{ cancelled: number }> => this.http.json('POST', path`/events/${id}/cancel`);
}

export class Deliveries extends Pages<api.Delivery, api.DeliveryFilter> {
  get = async (subscriptionCode: string, eventId: string): Promise<api.DeliveryDetails> =>
    this.http.json('GET', path`/deliveries/${subscriptionCode}/${eventId}`);
  cancel = async (subscriptionCode: string, eventId: string): Promise<void> =>
    this.http.json('POST', path`/deliveries/${subscriptionCode}/${eventId}/cancel`);
  retry = async (subscriptionCode: string, eventId: string): Promise<void> =>
    this.http.json('POST', path`/deliveries/${subscriptionCode}/${eventId}/retry`);
  cancelBacklog = async (body: api.Period & { subscriptionCode: string }): Promise<{ cancelled: number }> =>
    this.http.json('POST', '/deliveries/cancel', { body, timeoutInMillis: BACKLOG_TIMEOUT_MILLIS });
}

export class Replays extends Pages<api.Replay, api.ReplayFilter> {
  start = async (body: api.ReplayRequest): Promise<api.Replay> =>
    this.http.json('POST', '/deliveries/replay', { body });
  get = async (id: string): Promise<api.Replay> => this.http.json('GET', path`/replays/${id}`);
  stop = async (id: string): Promise<void> => this.http.json('DELETE', path`/replays/${id}`);
}
