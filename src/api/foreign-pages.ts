import type { Context, MiddlewareHandler } from 'hono';
import { Refusal } from '../domain/errors.js';
import { quoted } from '../domain/text.js';
import { isLoopbackHost } from '../platform/loopback.js';
import type { Env } from './route-spec.js';

/** A page on another site can make its visitor's browser send requests here. The browser then names that site. */
export function refuseForeignOrigin(context: Context<Env>): void {
  const { origin, host } = context.env.incoming.headers;
  if (origin === undefined || (URL.canParse(origin) && new URL(origin).host === host)) return;
  throw new Refusal('forbidden', `Origin ${quoted(origin)} is another site, and its pages may not call this API.`);
}

/** A page can also point its own name at 127.0.0.1, and so read the answers. */
function refuseForeignHost(context: Context<Env>): void {
  const { host = '' } = context.env.incoming.headers;
  if (isLoopbackHost(host.replace(/:\d+$/, ''))) return;
  throw new Refusal(
    'forbidden',
    `Host ${quoted(host)} is not this machine. Use 127.0.0.1 or localhost, or set POSTRIDER_ADMIN_TOKEN to serve others.`,
  );
}

/** For every route, while there are no credentials to keep strangers out. */
export const localOnly: MiddlewareHandler<Env> = (context, next) => {
  refuseForeignHost(context);
  refuseForeignOrigin(context);
  return next();
};
