import type { HttpBindings } from '@hono/node-server';
import type { OpenAPIHono, RouteConfig } from '@hono/zod-openapi';
import type { Context } from 'hono';
import type { z } from 'zod';
import { Refusal } from '../domain/errors.js';
import { DEFAULT_NAMESPACE, type Namespace } from '../domain/namespace.js';
import { printable, quoted } from '../domain/text.js';
import { type JsonObject, parseJsonObject } from '../platform/json-object.js';
import { type BodyLimit, readText } from './body.js';
import { errorSchema } from './errors.js';

export type Env = { Bindings: HttpBindings; Variables: { traceparent: string | undefined } };
export type App = OpenAPIHono<Env>;

const BODY_LIMIT: BodyLimit = { bytes: 100_000, cure: 'Send less.' };

/** One description serves both the checking of a request and the OpenAPI document. */
export interface RouteSpec<Params extends z.ZodObject, Query extends z.ZodObject, Body extends z.ZodType, Answer> {
  readonly method: 'get' | 'post' | 'put' | 'patch' | 'delete';
  /** As OpenAPI writes it: `/catalog/publications/{code}`. */
  readonly path: string;
  readonly id: string;
  readonly tag: string;
  readonly summary: string;
  readonly params?: Params;
  readonly query?: Query;
  readonly headers?: z.ZodObject;
  readonly body?: Body;
  /** An empty body then counts as `{}`. */
  readonly isBodyOptional?: boolean;
  readonly bodyLimit?: BodyLimit;
  /** What `body` checks, where that is not simply the parsed JSON. */
  readonly bodyFrom?: (json: JsonObject) => unknown;
  readonly answer: {
    readonly status: 200 | 201 | 202 | 204;
    readonly description: string;
    readonly schema?: z.ZodType;
  };
  /** Surrounds both the checking and the handler. */
  readonly around?: (at: Namespace, context: Context<Env>, proceed: () => Promise<Answer>) => Promise<Answer>;
  /** When each error status is given. */
  readonly refusals?: Readonly<Record<number, string>>;
}

export interface RouteRequest<Params, Query, Body> {
  readonly at: Namespace;
  readonly params: Params;
  readonly query: Query;
  readonly body: Body;
  readonly context: Context<Env>;
}

function sentenceOf(issue: z.core.$ZodIssue, noun: string): string {
  if (issue.code === 'unrecognized_keys') {
    return `Unknown ${noun} ${issue.keys.slice(0, 5).map(quoted).join(', ')}. Check the spelling against /docs.`;
  }
  return `${printable(issue.path.join('.'))} ${issue.message}.`;
}

function checked<Schema extends z.ZodType>(schema: Schema | undefined, value: unknown, noun: string): z.output<Schema> {
  const result = schema?.safeParse(value);
  if (result?.error) {
    const sentences = new Set(result.error.issues.map((issue) => sentenceOf(issue, noun)));
    throw new Refusal('invalid', [...sentences].slice(0, 5).join(' '));
  }
  return result?.data as z.output<Schema>;
}

const asJson = (schema: z.ZodType): { content: Record<string, { schema: z.ZodType }> } => ({
  content: { 'application/json': { schema } },
});

function described(spec: Omit<RouteSpec<z.ZodObject, z.ZodObject, z.ZodType, unknown>, 'around'>): RouteConfig {
  const { method, path, summary, params, query, headers, body, answer } = spec;
  const refusals = { ...spec.refusals, default: 'Bad input (400), no valid token (401), or an engine is down (503)' };
  const errors = Object.entries(refusals).map(([status, description]) => [
    status,
    { description, ...asJson(errorSchema) },
  ]);
  return {
    ...{ method, path, summary, operationId: spec.id, tags: [spec.tag] },
    request: { params, query, headers, body: body && { required: !spec.isBodyOptional, ...asJson(body) } },
    responses: {
      [answer.status]: { description: answer.description, ...(answer.schema && asJson(answer.schema)) },
      ...Object.fromEntries(errors),
    },
  };
}

/** Adds a route. Its handler gets checked input, and returns the answer: an object, JSON text, or nothing. */
export function route<
  Params extends z.ZodObject,
  Query extends z.ZodObject,
  Body extends z.ZodType,
  Answer extends object | string | undefined,
>(
  app: App,
  spec: RouteSpec<Params, Query, Body, Answer>,
  handle: (request: RouteRequest<z.output<Params>, z.output<Query>, z.output<Body>>) => Promise<Answer>,
): void {
  async function checkAndHandle(at: Namespace, context: Context<Env>): Promise<Answer> {
    const text = spec.body && (await readText(context.env.incoming, spec.bodyLimit ?? BODY_LIMIT));
    const json = text === undefined ? undefined : parseJsonObject(spec.isBodyOptional ? text.trim() || '{}' : text);
    // A form sends its empty fields too.
    const given = spec.query && Object.entries(context.req.query()).filter(([, value]) => value !== '');
    return handle({
      at,
      params: checked(spec.params, context.req.param(), 'part'),
      query: checked(spec.query, given && Object.fromEntries(given), 'parameter'),
      body: checked(spec.body, json && (spec.bodyFrom?.(json) ?? json.value), 'field'),
      context,
    });
  }

  app.openAPIRegistry.registerPath(described(spec));
  app.on(spec.method, spec.path.replace(/\{(\w+)\}/g, ':$1'), async (context) => {
    const at = DEFAULT_NAMESPACE;
    const proceed = (): Promise<Answer> => checkAndHandle(at, context);
    const answer = await (spec.around?.(at, context, proceed) ?? proceed());
    const { status } = spec.answer;
    if (answer === undefined || status === 204) return context.body(null, status);
    const text = typeof answer === 'string' ? answer : JSON.stringify(answer);
    return context.body(text, status, { 'Content-Type': 'application/json' });
  });
}
