import type { App } from './route.js';

export interface MetricsDependencies {
  metrics(): Promise<{ contentType: string; text: string }>;
}

const PATHS = { metrics: '/metrics', actuatorMetrics: '/actuator/prometheus' };

export function metricsRoutes(app: App, { metrics }: MetricsDependencies): void {
  for (const [operationId, path] of Object.entries(PATHS)) {
    const responses = { 200: { description: "Prometheus's text format" } };
    const summary = "Read this process's metrics";
    app.openAPIRegistry.registerPath({ method: 'get', path, operationId, tags: ['Operations'], summary, responses });
    app.get(path, async (context) => {
      const { contentType, text } = await metrics();
      return context.body(text, 200, { 'Content-Type': contentType });
    });
  }
}
