import type { Http, HttpRequest } from './http.js';
import { path } from './paths.js';
import type * as api from './types.js';

export function conditionHeaders({ ifMatch, ifNoneMatch }: api.Conditions = {}): HttpRequest['headers'] {
  return { 'if-match': ifMatch, 'if-none-match': ifNoneMatch };
}

/** The things under one route that are read and written by a name of their own, and have an ETag. */
export class Editable<Thing> {
  constructor(
    protected readonly http: Http,
    protected readonly route: string,
  ) {}

  get = async (code: string): Promise<Thing> => (await this.getWithETag(code)).value;
  /** With the ETag as `ifMatch`, a change is refused with a 412 if somebody else has made one since. */
  getWithETag = async (code: string): Promise<{ value: Thing; etag: string }> => {
    const { value, headers } = await this.http.call('GET', this.route + path`/${code}`);
    return { value: value as Thing, etag: headers.get('etag') ?? '' };
  };

  protected async change<Answer>(
    method: string,
    code: string,
    body?: object,
    conditions?: api.Conditions,
  ): Promise<Answer> {
    return this.http.json(method, this.route + path`/${code}`, { body, headers: conditionHeaders(conditions) });
  }
}
