import type { Engine } from '../domain/errors.js';
import type { Backlog, SubscriptionName, Telemetry } from '../domain/telemetry.js';
import type { Logger } from '../platform/logger.js';

export interface TelemetrySources {
  readonly logger: Logger;
  /** Those in the catalog now, from memory. */
  subscriptions(): SubscriptionName[];
  /** Only in a process with the `api` role. Rejects while Postgres is down. */
  backlogs?(): Promise<Backlog[]>;
  /** Answers within about 2 s. */
  enginesUp(): Promise<Record<Engine, boolean>>;
}

export interface OpenTelemetry extends Telemetry {
  metrics(): Promise<{ contentType: string; text: string }>;
  /** Sends the spans that are left. */
  close(): Promise<void>;
}

export async function openTelemetry(_sources: TelemetrySources): Promise<OpenTelemetry> {
  return {
    publish: (_at, traceparent, work) => work(traceparent),
    attempt: ({ event }, work) => work(event.traceparent),
    deliveryRequested: () => {},
    deliveriesAborted: () => {},
    metrics: async () => ({ contentType: 'text/plain', text: '' }),
    close: async () => {},
  };
}
