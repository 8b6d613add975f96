import { OpenAPIHono } from '@hono/zod-openapi';
import type { Logger } from '../platform/logger.js';
import { type AccessSettings, localOnly, requireToken } from './access.js';
import { type CancelRouteDependencies, cancelRoutes } from './cancel.js';
import { type CatalogRouteDependencies, catalogRoutes } from './catalog.js';
import { dashboardRoutes } from './dashboard.js';
import { type DeliveryRouteDependencies, deliveryRoutes } from './deliveries.js';
import { errorResponse, handleErrors } from './errors.js';
import { type EventRouteDependencies, eventRoutes } from './events.js';
import { type HealthDependencies, healthRoutes } from './health.js';
import { type MetricsDependencies, metricsRoutes } from './metrics.js';
import { type PublishRouteDependencies, publishRoute } from './publish.js';
import { referenceRoutes } from './reference.js';
import { type ReplayRouteDependencies, replayRoutes } from './replays.js';
import { type RetryRouteDependencies, retryRoute } from './retry.js';
import type { App, Env } from './route.js';
import { type StatsRouteDependencies, statsRoutes } from './stats.js';
import { type TestCallDependencies, testCallRoute } from './test-call.js';

export interface ProbeDependencies extends AccessSettings, MetricsDependencies {
  readonly logger: Logger;
  readonly health: HealthDependencies;
}

export interface ApiDependencies
  extends ProbeDependencies,
    PublishRouteDependencies,
    CancelRouteDependencies,
    RetryRouteDependencies,
    ReplayRouteDependencies,
    StatsRouteDependencies,
    TestCallDependencies,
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
export function createProbeApp(dependencies: ProbeDependencies): App {
  const app = newApp(dependencies.logger, 'This process has no api role, and serves only its probes and metrics.');
  healthRoutes(app, dependencies.health);
  if (dependencies.adminToken !== undefined) app.use(requireToken(dependencies.adminToken, false));
  metricsRoutes(app, dependencies);
  return app;
}

/** The order matters: a middleware guards the routes that follow it. */
export function createApiApp(dependencies: ApiDependencies): App {
  const { adminToken, anonymousPublish } = dependencies;
  const app = newApp(dependencies.logger, 'See /docs.');
  if (adminToken === undefined) app.use(localOnly);
  healthRoutes(app, dependencies.health);
  referenceRoutes(app);
  dashboardRoutes(app, { needsToken: adminToken !== undefined });

  if (adminToken !== undefined) app.use(requireToken(adminToken, anonymousPublish));
  metricsRoutes(app, dependencies);
  app.use(async (context, next) =>
    dependencies.isOpen() ? next() : errorResponse(context, 503, 'Postrider is starting, and waits for Postgres.'),
  );
  publishRoute(app, dependencies);
  eventRoutes(app, dependencies);
  catalogRoutes(app, dependencies);
  deliveryRoutes(app, dependencies);
  cancelRoutes(app, dependencies);
  retryRoute(app, dependencies);
  replayRoutes(app, dependencies);
  statsRoutes(app, dependencies);
  testCallRoute(app, dependencies);
  return app;
}
