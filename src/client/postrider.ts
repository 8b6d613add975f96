import { Access, Spaces } from './access.js';
import { Entries, Subscriptions } from './catalog.js';
import { PostriderError } from './errors.js';
import { Http, type HttpOptions } from './http.js';
import { Deliveries, Events, Replays } from './log.js';
import { levelPrefix, path } from './paths.js';
import { type PublishOptions, publish } from './publish.js';
import { type BatchOptions, publishBatch } from './publish-batch.js';
import type { RetryOptions } from './retry.js';
import type * as api from './types.js';

export interface PostriderOptions extends HttpOptions, RetryOptions {}

/** So that `{ signal: undefined }` leaves the client's own signal in force. */
function overlaid<Changes extends object>(options: PostriderOptions, changes: Changes): PostriderOptions & Changes {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  return { ...options, ...(Object.fromEntries(given) as Changes) };
}

export class Postrider {
  readonly eventTypes: Entries<api.EventType>;
  readonly publications: Entries<api.Publication>;
  readonly subscriptions: Subscriptions;
  readonly events: Events;
  readonly deliveries: Deliveries;
  readonly replays: Replays;
  readonly tenants: Spaces<api.Tenant>;
  private readonly http: Http;
  /** For the routes that are in no namespace. */
  private readonly root: Http;

  constructor(private readonly options: PostriderOptions = {}) {
    this.http = new Http(options);
    this.root = new Http(options, () => '');
    this.tenants = new Spaces(this.root, '/tenants');
    this.eventTypes = new Entries(this.http, '/catalog/event-types');
    this.publications = new Entries(this.http, '/catalog/publications');
    this.subscriptions = new Subscriptions(this.http, '/catalog/subscriptions');
    this.events = new Events(this.http, '/events');
    this.deliveries = new Deliveries(this.http, '/deliveries');
    this.replays = new Replays(this.http, '/replays');
  }

  /** A client like this one with some options changed: `postrider.with({ signal }).events.page()`. */
  with(options: PostriderOptions): Postrider {
    return new Postrider(overlaid(this.options, options));
  }

  /** Resolves once the event is on disk. Every try has the same idempotency key, so together they make one event. */
  publish(event: api.NewEvent, options: PublishOptions = {}): Promise<api.EventHeader> {
    return publish(event, overlaid(this.options, options));
  }

  /**
   * Publishes any number of events in order, with as few requests as it takes, and retries as `publish` does. Resolves
   * once all are on disk, or rejects with a `BatchError` that tells of each.
   */
  publishBatch(events: readonly api.BatchEvent[], options: BatchOptions = {}): Promise<api.StoredEvent[]> {
    return publishBatch(events, overlaid(this.options, options));
  }

  /** Who the token is to the broker, and what it may do. It takes no role. */
  me(): Promise<api.Caller> {
    return this.root.json('GET', '/me');
  }

  namespaces(tenant: string): Spaces<api.Namespace> {
    return new Spaces(new Http(this.options, () => path`/tenants/${tenant}`), '/namespaces');
  }

  /** The API keys, grants and audit log of a level. Default: the client's namespace. */
  access(level?: api.Level): Access {
    return new Access(level === undefined ? this.http : new Http(this.options, () => levelPrefix(level)));
  }

  /** Resolves also when Postrider is not ready, with the reason. */
  async readiness(): Promise<api.Readiness> {
    const answer = await this.root.json<api.Readiness>('GET', '/actuator/health/readiness', { expect: [503] });
    if (answer.components?.pulsar) return answer;
    throw new PostriderError(502, "The answer is not Postrider's readiness. Check the URL, and any proxy before it.");
  }
}
