import { readEach, readPage } from './catalog-pages.js';
import type { Http } from './http.js';
import { path } from './paths.js';
import { withPayload } from './publish.js';
import type * as api from './types.js';

/** A test call waits for the subscriber, whose read timeout may be 10 minutes. */
const TEST_TIMEOUT_MILLIS = 700_000;

/** The catalog's entries of one kind. */
export class Entries<Entry, Filter extends api.EntryFilter = api.EntryFilter> {
  constructor(
    protected readonly http: Http,
    private readonly route: string,
  ) {}

  /** All of them, in one answer. */
  list = async (): Promise<Entry[]> => this.http.json('GET', this.route);
  /** By code. */
  page = (filter?: Filter): Promise<api.CountedPage<Entry>> => readPage(this.http, this.route, filter);
  /** Every match. A page of `limit` items, 1,000 by default, is fetched when the one before is used up. */
  iterate = (filter?: Filter): AsyncGenerator<Entry, void> => readEach(this.http, this.route, filter);
  get = async (code: string): Promise<Entry> => this.http.json('GET', this.route + path`/${code}`);
  create = async (body: api.Input<Entry>): Promise<Entry> => this.http.json('POST', this.route, { body });
  put = async (code: string, body: api.Input<Entry>): Promise<Entry> =>
    this.http.json('PUT', this.route + path`/${code}`, { body });
  patch = async (code: string, body: api.Input<Entry>): Promise<Entry> =>
    this.http.json('PATCH', this.route + path`/${code}`, { body });
  delete = async (code: string): Promise<void> => this.http.json('DELETE', this.route + path`/${code}`);
}

export class EventTypes extends Entries<api.EventType> {
  /** Gives the new version. A string is the schema's JSON text. */
  addSchema = async (code: string, schema: api.JsonSchema | string, query?: { dryRun?: boolean }): Promise<number> => {
    const body = typeof schema === 'string' ? schema : JSON.stringify(schema);
    return (
      await this.http.json<{ version: number }>('POST', path`/catalog/event-types/${code}/schemas`, { body, query })
    ).version;
  };
  /** Oldest first. */
  schemas = async (code: string): Promise<api.SchemaVersion[]> =>
    this.http.json('GET', path`/catalog/event-types/${code}/schemas`);
  schema = async (code: string, version: number | 'latest' = 'latest'): Promise<api.SchemaVersion> =>
    this.http.json('GET', path`/catalog/event-types/${code}/schemas/${String(version)}`);
  /** On its newest events: 20 by default, 100 at most. */
  tryFilter = async (code: string, filter: string, limit?: number): Promise<api.FilterResult[]> => {
    const route = path`/catalog/event-types/${code}/try-filter`;
    return (await this.http.json<{ results: api.FilterResult[] }>('POST', route, { body: { filter, limit } })).results;
  };
}

export class Subscriptions extends Entries<api.Subscription, api.SubscriptionFilter> {
  pause = (code: string): Promise<api.Subscription> => this.patch(code, { paused: true });
  resume = (code: string): Promise<api.Subscription> => this.patch(code, { paused: false });
  signingSecret = async (code: string): Promise<string> =>
    (await this.http.json<{ signingSecret: string }>('GET', path`/catalog/subscriptions/${code}/signing-secret`))
      .signingSecret;
  /** Gives the new secret. The old one signs too during the overlap, which is a day by default. */
  rotateSigningSecret = async (code: string, overlapInSeconds?: number): Promise<string> => {
    const route = path`/catalog/subscriptions/${code}/signing-secret/rotate`;
    return (await this.http.json<{ signingSecret: string }>('POST', route, { body: { overlapInSeconds } }))
      .signingSecret;
  };
  stats = async (code: string): Promise<api.SubscriptionStats> =>
    this.http.json('GET', path`/catalog/subscriptions/${code}/stats`);
  allStats = async (): Promise<api.SubscriptionStats[]> => this.http.json('GET', '/stats');
  statsPage = (filter?: api.StatsFilter): Promise<api.CountedPage<api.SubscriptionStats>> =>
    readPage(this.http, '/stats', filter);
  iterateStats = (filter?: api.StatsFilter): AsyncGenerator<api.SubscriptionStats, void> =>
    readEach(this.http, '/stats', filter);
  /** The stats of all that match, added up. */
  totals = async (query?: Omit<api.SubscriptionFilter, keyof api.Paging>): Promise<api.StatsTotals> =>
    this.http.json('GET', '/stats/totals', { query });
  /** One signed call to this subscriber alone, with no retry. A string is the payload's JSON text. */
  test = async (code: string, payloadText?: string): Promise<api.Attempt> =>
    this.http.json('POST', path`/catalog/subscriptions/${code}/test`, {
      body: payloadText === undefined ? {} : withPayload({}, payloadText),
      timeoutInMillis: TEST_TIMEOUT_MILLIS,
    });
}
