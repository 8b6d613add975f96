import { pino } from 'pino';
import { onTestFinished, vi } from 'vitest';
import { openTelemetry } from '../../../src/app/telemetry/index.js';
import { DEFAULT_NAMESPACE } from '../../../src/domain/namespace.js';

export const TRACE_ID = '4bf92f3577b34da6a3ce929d0e0e4736';
export const PARENT_ID = '00f067aa0ba902b7';
export const TRACEPARENT = `00-${TRACE_ID}-${PARENT_ID}-01`;

export const named = (subscriptionCode) => ({ ...DEFAULT_NAMESPACE, subscriptionCode });

const EVENT = { id: 'e1', publicationCode: 'shop', eventTypeCode: 'orders', creationDate: '2026-01-01T00:00:00Z' };
const ATTEMPT = { startDate: '2026-01-01T00:00:02Z', durationInMillis: 250, httpStatus: 200, errorClass: null };

/** Telemetry with these `OTEL_*` settings and no others, for the length of one test. */
export async function open(env = {}, sources = {}) {
  for (const name of Object.keys(process.env)) if (name.startsWith('OTEL_')) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const log = [];
  const telemetry = await openTelemetry({
    logger: pino({}, { write: (line) => log.push(JSON.parse(line)) }),
    subscriptions: () => [named('billing')],
    enginesUp: async () => ({ postgres: true, pulsar: true, temporal: false }),
    ...sources,
  });
  onTestFinished(async () => {
    await telemetry.close();
    vi.unstubAllEnvs();
  });

  /** Gives the `traceparent` to store. */
  async function publish(traceparent) {
    let stored: string | undefined;
    await telemetry.publish(DEFAULT_NAMESPACE, traceparent, async (own) => {
      stored = own;
      return EVENT;
    });
    return stored;
  }

  /** Gives the `traceparent` to send. */
  async function attempt(traceparent, outcome = {}) {
    const subscription = { ...DEFAULT_NAMESPACE, code: 'billing', fields: { webhookUrl: 'https://billing.test/in' } };
    let sent: string | undefined;
    await telemetry.attempt({ subscription, event: { ...EVENT, traceparent }, number: 1 }, async (own) => {
      sent = own;
      return { ...ATTEMPT, ...outcome };
    });
    return sent;
  }

  const failPublish = (error) =>
    telemetry.publish(DEFAULT_NAMESPACE, undefined, () => Promise.reject(error)).catch((thrown) => thrown);
  return { telemetry, log, publish, attempt, failPublish };
}
