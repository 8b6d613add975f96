import type { Http } from './http.js';
import { Pages } from './log.js';
import { path } from './paths.js';
import type * as api from './types.js';

/** The tenants, or the namespaces of one. */
export class Spaces<Space> {
  constructor(
    private readonly http: Http,
    private readonly route: string,
  ) {}

  list = async (): Promise<Space[]> => this.http.json('GET', this.route);
  get = async (code: string): Promise<Space> => this.http.json('GET', this.route + path`/${code}`);
  /** Creates or replaces. */
  put = async (code: string, body: api.Input<Space> = {}): Promise<Space> =>
    this.http.json('PUT', this.route + path`/${code}`, { body });
  patch = async (code: string, body: api.Input<Space>): Promise<Space> =>
    this.http.json('PATCH', this.route + path`/${code}`, { body });
  delete = async (code: string): Promise<void> => this.http.json('DELETE', this.route + path`/${code}`);
}

class ApiKeys {
  constructor(private readonly http: Http) {}

  list = async (): Promise<api.ApiKey[]> => this.http.json('GET', '/api-keys');
  /** The token is in this answer alone. */
  create = async (body: api.NewApiKey): Promise<api.ApiKey & { readonly token: string }> =>
    this.http.json('POST', '/api-keys', { body });
  revoke = async (id: string): Promise<void> => this.http.json('DELETE', path`/api-keys/${id}`);
}

/** A principal is `jwt:{sub}`, `cert:{common name}` or `basic:{name}`. */
class Grants {
  constructor(private readonly http: Http) {}

  list = async (): Promise<api.Grant[]> => this.http.json('GET', '/grants');
  put = async (principal: string, body: api.NewRight): Promise<api.Grant> =>
    this.http.json('PUT', path`/grants/${principal}`, { body });
  revoke = async (principal: string): Promise<void> => this.http.json('DELETE', path`/grants/${principal}`);
}

/** Who may do what at one level, and who did. All of it takes the role admin there. */
export class Access {
  readonly apiKeys: ApiKeys;
  readonly grants: Grants;
  readonly audit: Pages<api.AuditEntry, api.AuditFilter>;

  constructor(http: Http) {
    this.apiKeys = new ApiKeys(http);
    this.grants = new Grants(http);
    this.audit = new Pages(http, '/audit');
  }
}
