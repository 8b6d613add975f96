import type { Entry } from '../../domain/catalog.js';
import type { RetryContext } from '../../platform/tasks.js';
import type { Consumer } from './transport.js';

export interface Reading {
  /** The catalog entry that owns the Pulsar subscription. */
  readonly owner: Entry;
  readonly topic: string;
  readonly subscription: string;
  readonly prefetch: number;
  /** Runs until the consumer is lost. */
  read(consumer: Consumer): Promise<never>;
}

/** Takes an Exclusive subscription as soon as it is free, and takes it again after any fault. */
export type KeepReading = (reading: Reading, retryContext: RetryContext) => Promise<never>;
