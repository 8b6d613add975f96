import { OpenAPIHono } from '@hono/zod-openapi';
import type { Logger } from '../platform/logger.js';
import { type AccessSettings, localOnly, requireToken } from './access.js';
import { type CatalogRouteDependencies, catalogRoutes } from './catalog.js';
import { type DeliveryRouteDependencies, deliveryRoutes } from './deliveries.js';
import { errorResponse, handleErrors } from './errors.js';
import { type EventRouteDependencies, eventRoutes } from './events.js';
import { type HealthDependencies, healthRoutes } from './health.js';
import { referenceRoutes } from './reference.js';
import type { App, Env } from './route.js';

export interface ProbeDependencies {
  readonly logger: Logger;
  readonly health: HealthDependencies;
}

export interface ApiDependencies
  extends ProbeDependencies,
    AccessSettings,
    EventRouteDependencies,
    CatalogRouteDependencies,
    DeliveryRouteDependencies {
  /** False until the schema is migrated and the catalog is in memory. */
  isOpen(): boolean;
}

function newApp(logger: Logger, whereToLook: string): App {
  const app = new OpenAPIHono<Env>({ strict: false });
  app.onError(handleErrors(logger));
  app.notFound((context) =>
    errorResponse(context, 404, `There is no such ${context.req.method} route. ${whereToLook}`),
  );
  return app;
}

/** For a process without the `api` role. */
export function createProbeApp({ logger, health }: ProbeDependencies): App {
  const app = newApp(logger, 'This process has no api role, and serves only its probes.');
  healthRoutes(app, health);
  return app;
}

/** The order matters: a middleware guards the routes that follow it. */
export function createApiApp(dependencies: ApiDependencies): App {
  const { adminToken, anonymousPublish } = dependencies;
  const app = newApp(dependencies.logger, 'See /docs.');
  if (adminToken === undefined) app.use(localOnly);
  healthRoutes(app, dependencies.health);
  referenceRoutes(app);

  if (adminToken !== undefined) app.use(requireToken(adminToken, anonymousPublish));
  app.use(async (context, next) =>
    dependencies.isOpen() ? next() : errorResponse(context, 503, 'Postrider is starting, and waits for Postgres.'),
  );
  eventRoutes(app, dependencies);
  catalogRoutes(app, dependencies);
  deliveryRoutes(app, dependencies);
  return app;
}
