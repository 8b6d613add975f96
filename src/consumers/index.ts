import { once } from 'node:events';
import { createDeliver, type DeliverDependencies } from '../delivery/deliver.js';
import type { Publication } from '../domain/catalog.js';
import type { RetentionMarks } from '../log/retention-marks.js';
import type { Task } from '../platform/tasks.js';
import { type SchedulerDependencies, startScheduler } from '../publishing/scheduler.js';
import type { Sources } from '../publishing/sources/index.js';
import type { Source } from '../publishing/sources/source.js';
import { createDirectAttempt, type DirectAttempt, type DirectAttemptDependencies } from './direct-attempt.js';
import { createDirectOffer, type DirectOfferDependencies } from './direct-offer.js';
import { type ConsumerDependencies, consumeInOrder } from './ordered-consumer.js';
import { createKeepReading, type ReadingDependencies } from './reading.js';
import { createRecorder } from './router.js';
import { type SharingDependencies, startSharing } from './sharing.js';
import { createSlots } from './slots.js';

/** The signal fires when the process can wait no longer. */
export interface ConsumersDependencies
  extends SharingDependencies,
    ReadingDependencies,
    DirectAttemptDependencies,
    DirectOfferDependencies,
    SchedulerDependencies,
    Omit<DeliverDependencies, 'attemptDirectly'>,
    Pick<ConsumerDependencies, 'deadLetters'> {
  readonly retentionMarks: RetentionMarks;
  readonly sources: Sources;
}

export interface Consumers extends Task {
  /** Until then only those run that need no Temporal. */
  beginDelivering(): void;
}

/** Runs this instance's share of the recorders and schedules, the sources, and the ordered consumers. */
export function startConsumers(dependencies: ConsumersDependencies): Consumers {
  const keepReading = createKeepReading(dependencies);
  const [call, offer] = [createDirectAttempt(dependencies), createDirectOffer(dependencies)];
  const attemptDirectly: DirectAttempt = (turn) => (turn.subscription().fields.type === 'pull' ? offer : call)(turn);
  const deliver = createDeliver({ ...dependencies, attemptDirectly });
  const consuming = { ...dependencies, keepReading, deliver, takeSlot: createSlots() };
  const record = createRecorder({ ...dependencies, keepReading });
  const readerOf = ({ fields: { source } }: Publication): Source['read'] =>
    source ? dependencies.sources[source.type].read : undefined;

  const scheduler = startScheduler(dependencies);
  const sharing = startSharing(dependencies, once(dependencies.signal, 'abort'));
  sharing.run('eventType', (eventType, hold) => {
    scheduler.adopt(eventType, hold);
    return record(eventType, hold);
  });
  sharing.run(
    'publication',
    async (publication, hold) => readerOf(publication)?.(publication, keepReading, hold),
    (publication) => readerOf(publication) !== undefined,
  );
  return {
    beginDelivering: () => sharing.run('subscription', (entry, hold) => consumeInOrder(consuming, entry, hold)),
    stop: async () => void (await Promise.all([sharing.stop(), scheduler.stop()])),
  };
}
