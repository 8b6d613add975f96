import { z } from 'zod';
import { ENGINES, type Engine, messageOf } from '../domain/errors.js';
import { sleep } from '../platform/patience.js';
import type { App } from './route.js';

/** Probes come from many sides, and must not load an engine that is already struggling. */
const CACHE_MILLIS = 500;
const CHECK_TIMEOUT_MILLIS = 2_000;

export interface HealthDependencies {
  readonly checks: Readonly<Record<Engine, () => Promise<void>>>;
  /** Those without which this process is not ready. */
  readonly needed: readonly Engine[];
  phase(): 'starting' | 'running' | 'stopping';
}

const status = z.enum(['UP', 'DOWN']);
const component = z.object({ status, reason: z.string().optional() });
const readinessSchema = z
  .object({
    status,
    reason: z.string().optional(),
    components: z.object({ postgres: component, pulsar: component, temporal: component }),
  })
  .meta({ id: 'Readiness' });

type Component = z.infer<typeof component>;
type Components = Record<Engine, Component>;

async function judge(check: () => Promise<void>): Promise<Component> {
  const answered = new AbortController();
  const timeout = sleep(CHECK_TIMEOUT_MILLIS, answered.signal).then(() => {
    throw new Error(`no answer within ${CHECK_TIMEOUT_MILLIS / 1000} s`);
  });
  try {
    await Promise.race([check(), timeout]);
    return { status: 'UP' };
  } catch (error) {
    return { status: 'DOWN', reason: messageOf(error) };
  } finally {
    answered.abort();
  }
}

export function healthRoutes(app: App, { checks, needed, phase }: HealthDependencies): void {
  let latest: Promise<Components> | undefined;

  async function checkAll(): Promise<Components> {
    const entries = await Promise.all(ENGINES.map(async (engine) => [engine, await judge(checks[engine])]));
    setTimeout(() => {
      latest = undefined;
    }, CACHE_MILLIS).unref();
    return Object.fromEntries(entries);
  }

  const probe = { method: 'get' as const, tags: ['Operations'], security: [] };
  const json = <Schema>(schema: Schema): { 'application/json': { schema: Schema } } => ({
    'application/json': { schema },
  });

  app.openapi(
    {
      ...probe,
      path: '/actuator/health/liveness',
      operationId: 'liveness',
      summary: 'Whether the process is sound, whatever the engines do',
      responses: { 200: { description: 'It is', content: json(z.object({ status })) } },
    },
    (context) => context.json({ status: 'UP' as const }, 200),
  );

  app.openapi(
    {
      ...probe,
      path: '/actuator/health/readiness',
      operationId: 'readiness',
      summary: 'Whether the start is complete and the engines answer',
      responses: {
        200: { description: 'Ready. The API stays ready while only Temporal is down', content: json(readinessSchema) },
        503: { description: 'Not ready', content: json(readinessSchema) },
      },
    },
    async (context) => {
      latest ??= checkAll();
      const components = await latest;
      const down = needed.filter((engine) => components[engine].status === 'DOWN');
      if (phase() === 'running' && down.length === 0) return context.json({ status: 'UP' as const, components }, 200);
      const reason = phase() === 'running' ? `${down.join(' and ')} down` : phase();
      return context.json({ status: 'DOWN' as const, reason, components }, 503, { 'Retry-After': '2' });
    },
  );
}
