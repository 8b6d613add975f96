import { DefaultLogger, type LogEntry, Runtime } from '@temporalio/worker';
import { messageOf } from '../../domain/errors.js';
import type { Logger } from '../../platform/logger.js';

/** In an outage the SDK reports each failed poll and activity. One line of each kind in this time is enough. */
const REPEAT_MILLIS = 60_000;

/** Sends the SDK's warnings to our log, and leaves SIGINT and SIGTERM to us. Once for each process. */
export function installRuntime(logger: Logger): void {
  const lastSaid = new Map<string, number>();

  function forward({ level, message, meta }: LogEntry): void {
    const error: unknown = meta?.error;
    // A dead letter ends its workflow as Failed, and has had a line of its own.
    if (message === 'Workflow failed') return;
    const kind = message.slice(0, 40);
    if (Date.now() - (lastSaid.get(kind) ?? 0) < REPEAT_MILLIS) return;
    lastSaid.set(kind, Date.now());
    const line = { source: 'temporal', workflowId: meta?.workflowId, cause: error && messageOf(error) };
    logger[level === 'ERROR' ? 'error' : 'warn'](line, message);
  }

  Runtime.install({
    shutdownSignals: [],
    logger: new DefaultLogger('WARN', forward),
    telemetryOptions: { logging: { filter: { core: 'ERROR', other: 'ERROR' }, forward: {} } },
  });
}
