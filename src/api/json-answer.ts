import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import type { Context } from 'hono';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import type { Env } from './route-spec.js';

/**
 * Writes straight to Node's response. A `Response` would carry the text through a web stream, which is a large part of
 * the cost of a publish, and of refusing one. A GET keeps it, because Hono answers a HEAD from that.
 */
export function jsonAnswer(
  context: Context<Env>,
  status: ContentfulStatusCode,
  text: string,
  headers: Record<string, string> = {},
): Response {
  headers['Content-Type'] = 'application/json';
  const { incoming, outgoing } = context.env;
  if (incoming.method === 'GET' || incoming.method === 'HEAD') return context.body(text, status, headers);
  headers['Content-Length'] = String(Buffer.byteLength(text));
  outgoing.writeHead(status, headers).end(text);
  return RESPONSE_ALREADY_SENT;
}
