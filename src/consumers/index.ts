import { once } from 'node:events';
import type { Stores } from '../db/stores.js';
import type { Task } from '../platform/patience.js';
import { createDeliver, type DeliverDependencies } from './deliver.js';
import { createDirectAttempt, type DirectAttemptDependencies } from './direct-attempt.js';
import { type ConsumerDependencies, consumeInOrder } from './ordered-consumer.js';
import { createKeepReading, type ReadingDependencies } from './reading.js';
import { createRecorder } from './recorder.js';
import { type SharingDependencies, startSharing } from './sharing.js';
import { createSlots } from './slots.js';

/** The signal fires when the process can wait no longer. */
export interface ConsumersDependencies
  extends SharingDependencies,
    ReadingDependencies,
    DirectAttemptDependencies,
    Omit<DeliverDependencies, 'attemptDirectly'>,
    Pick<ConsumerDependencies, 'deadLetters'>,
    Pick<Stores, 'retentionMarks'> {}

export interface Consumers extends Task {
  /** Until then only the recorders run, which need no Temporal. */
  beginDelivering(): void;
}

/** Runs this instance's share of the recorders and of the ordered consumers. */
export function startConsumers(dependencies: ConsumersDependencies): Consumers {
  const keepReading = createKeepReading(dependencies);
  const deliver = createDeliver({ ...dependencies, attemptDirectly: createDirectAttempt(dependencies) });
  const consuming = { ...dependencies, keepReading, deliver, takeSlot: createSlots() };
  const sharing = startSharing(dependencies, once(dependencies.signal, 'abort'));
  sharing.run('eventType', createRecorder({ ...dependencies, keepReading }));
  return {
    beginDelivering: () => sharing.run('subscription', (entry, hold) => consumeInOrder(consuming, entry, hold)),
    stop: sharing.stop,
  };
}
