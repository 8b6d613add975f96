/** The API has refused a request, or could not be reached: `status` is then 0. The message names the cause. */
export class PostriderError extends Error {
  override readonly name = 'PostriderError';

  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface HttpOptions {
  readonly url?: string;
  readonly token?: string;
}

export interface HttpRequest {
  readonly query?: object;
  /** A string is sent as it is. */
  readonly body?: object | string;
  readonly headers?: Record<string, string>;
}

export function path(parts: TemplateStringsArray, ...values: string[]): string {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

export class Http {
  constructor(private readonly options: HttpOptions) {}

  async text(method: string, route: string, { query = {}, body, headers }: HttpRequest = {}): Promise<string> {
    const { url = 'http://127.0.0.1:8081', token } = this.options;
    const given = Object.entries(query).filter(([, value]) => value !== undefined);
    const search = new URLSearchParams(
      given.map(([name, value]): [string, string] => [
        name,
        value instanceof Date ? value.toISOString() : String(value),
      ]),
    );
    const response = await fetch(`${url.replace(/\/+$/, '')}${route}${given.length > 0 ? `?${search}` : ''}`, {
      method,
      headers: { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }), ...headers },
      body: typeof body === 'object' ? JSON.stringify(body) : body,
    }).catch(() => {
      throw new PostriderError(0, `Postrider does not answer at ${url}.`);
    });
    const text = await response.text();
    if (!response.ok) throw new PostriderError(response.status, (JSON.parse(text) as { message: string }).message);
    return text;
  }

  async json<Answer>(method: string, route: string, request?: HttpRequest): Promise<Answer> {
    const text = await this.text(method, route, request);
    return (text === '' ? undefined : JSON.parse(text)) as Answer;
  }
}
