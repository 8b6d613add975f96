import { parseJsonObject } from '../platform/json-object.js';
import { Http, type HttpOptions, path } from './http.js';
import type * as api from './types.js';

export type PostriderOptions = HttpOptions;

class Entries<Entry> {
  constructor(
    protected readonly http: Http,
    private readonly route: string,
  ) {}

  list = (): Promise<Entry[]> => this.http.json('GET', this.route);
  get = (code: string): Promise<Entry> => this.http.json('GET', this.route + path`/${code}`);
  create = (body: api.Input<Entry>): Promise<Entry> => this.http.json('POST', this.route, { body });
  put = (code: string, body: api.Input<Entry>): Promise<Entry> =>
    this.http.json('PUT', this.route + path`/${code}`, { body });
  patch = (code: string, body: api.Input<Entry>): Promise<Entry> =>
    this.http.json('PATCH', this.route + path`/${code}`, { body });
  delete = (code: string): Promise<void> => this.http.json('DELETE', this.route + path`/${code}`);
}

class Subscriptions extends Entries<api.Subscription> {
  pause = (code: string): Promise<api.Subscription> => this.patch(code, { paused: true });
  resume = (code: string): Promise<api.Subscription> => this.patch(code, { paused: false });
  signingSecret = async (code: string): Promise<string> =>
    (await this.http.json<{ signingSecret: string }>('GET', path`/catalog/subscriptions/${code}/signing-secret`))
      .signingSecret;
  stats = (code: string): Promise<api.SubscriptionStats> =>
    this.http.json('GET', path`/catalog/subscriptions/${code}/stats`);
  allStats = (): Promise<api.SubscriptionStats[]> => this.http.json('GET', '/stats');
  /** One signed call to this subscriber alone, with no retry. A string is the payload's JSON text. */
  test = (code: string, payloadText?: string): Promise<api.Attempt> =>
    this.http.json('POST', path`/catalog/subscriptions/${code}/test`, {
      body: payloadText === undefined ? {} : `{"payload":${payloadText}}`,
    });
}

class Events {
  constructor(private readonly http: Http) {}

  page = (query: api.EventFilter = {}): Promise<api.Page<api.EventHeader>> =>
    this.http.json('GET', '/events', { query });
  get = async (id: string): Promise<api.EventDetails> => {
    const { value, sources } = parseJsonObject(await this.http.text('GET', path`/events/${id}`));
    return { ...value, payloadText: sources.get('payload') } as api.EventDetails;
  };
  cancel = (id: string): Promise<{ cancelled: number }> => this.http.json('POST', path`/events/${id}/cancel`);
}

class Deliveries {
  constructor(private readonly http: Http) {}

  page = (query: api.DeliveryFilter = {}): Promise<api.Page<api.Delivery>> =>
    this.http.json('GET', '/deliveries', { query });
  get = (subscriptionCode: string, eventId: string): Promise<api.DeliveryDetails> =>
    this.http.json('GET', path`/deliveries/${subscriptionCode}/${eventId}`);
  cancel = (subscriptionCode: string, eventId: string): Promise<void> =>
    this.http.json('POST', path`/deliveries/${subscriptionCode}/${eventId}/cancel`);
  retry = (subscriptionCode: string, eventId: string): Promise<void> =>
    this.http.json('POST', path`/deliveries/${subscriptionCode}/${eventId}/retry`);
  cancelBacklog = (body: api.Period & { subscriptionCode: string }): Promise<{ cancelled: number }> =>
    this.http.json('POST', '/deliveries/cancel', { body });
}

class Replays {
  constructor(private readonly http: Http) {}

  start = (body: api.ReplayRequest): Promise<api.Replay> => this.http.json('POST', '/deliveries/replay', { body });
  page = (
    query: api.Paging & { subscriptionCode?: string; status?: api.Replay['status'] } = {},
  ): Promise<api.Page<api.Replay>> => this.http.json('GET', '/replays', { query });
  get = (id: string): Promise<api.Replay> => this.http.json('GET', path`/replays/${id}`);
  stop = (id: string): Promise<void> => this.http.json('DELETE', path`/replays/${id}`);
}

export class Postrider {
  readonly eventTypes: Entries<api.EventType>;
  readonly publications: Entries<api.Publication>;
  readonly subscriptions: Subscriptions;
  readonly events: Events;
  readonly deliveries: Deliveries;
  readonly replays: Replays;
  private readonly http: Http;

  constructor(options: PostriderOptions = {}) {
    this.http = new Http(options);
    this.eventTypes = new Entries(this.http, '/catalog/event-types');
    this.publications = new Entries(this.http, '/catalog/publications');
    this.subscriptions = new Subscriptions(this.http, '/catalog/subscriptions');
    this.events = new Events(this.http);
    this.deliveries = new Deliveries(this.http);
    this.replays = new Replays(this.http);
  }

  publish({
    payload = null,
    payloadText = JSON.stringify(payload),
    ...fields
  }: api.NewEvent): Promise<api.EventHeader> {
    return this.http.json('POST', '/events', {
      body: `${JSON.stringify(fields).slice(0, -1)},"payload":${payloadText}}`,
    });
  }
}
