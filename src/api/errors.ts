import { STATUS_CODES } from 'node:http';
import type { Context, ErrorHandler } from 'hono';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { z } from 'zod';
import { EngineDownError, Refusal } from '../domain/errors.js';
import type { Logger } from '../platform/logger.js';

const RETRY_AFTER_SECONDS = 2;

const STATUS_OF: Record<Refusal['kind'], ContentfulStatusCode> = {
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  notFound: 404,
  conflict: 409,
  tooLarge: 413,
  overQuota: 429,
  unavailable: 503,
};

export const errorSchema = z
  .object({
    timestamp: z.iso.datetime(),
    status: z.int(),
    error: z.string(),
    message: z.string().describe('Names the field and the cure'),
    path: z.string(),
  })
  .meta({ id: 'Error' });

export function errorResponse(context: Context, status: ContentfulStatusCode, message: string): Response {
  if (status === 401) context.header('WWW-Authenticate', 'Bearer');
  if (status === 503) context.header('Retry-After', String(RETRY_AFTER_SECONDS));
  const error = STATUS_CODES[status];
  return context.json({ timestamp: new Date().toISOString(), status, error, message, path: context.req.path }, status);
}

export function handleErrors(logger: Logger): ErrorHandler {
  return (error, context) => {
    if (error instanceof Refusal) {
      if (error.retryAfterSeconds) context.header('Retry-After', String(error.retryAfterSeconds));
      return errorResponse(context, STATUS_OF[error.kind], error.message);
    }
    if (error instanceof EngineDownError) return errorResponse(context, 503, `${error.message}. Try again shortly.`);
    logger.error({ err: error, method: context.req.method, path: context.req.path }, 'A request failed');
    return errorResponse(context, 500, 'Postrider has met a fault of its own. Its log has the cause.');
  };
}
