import type { Standing } from '../delivery/status.js';
import type { Subscription } from '../domain/catalog.js';
import type { DeliveryKey } from '../domain/delivery.js';
import type { Event } from '../domain/event.js';
import type { Hold } from './sharing.js';

/** A delivery whose turn has come, and what it may ask of its consumer and tell it. */
export interface Turn {
  readonly hold: Hold;
  readonly key: DeliveryKey;
  readonly event: Event;
  /** It was published while this consumer was connected, so no workflow can be running for it. */
  readonly isNew: boolean;
  /** As it is now. */
  subscription(): Subscription;
  /** As the log had it a moment ago. */
  standing(): Promise<Standing | undefined>;
  /** Resolves when `maxDeliveriesPerSecond` has room for it, in the order of the calls. */
  pace(): Promise<void>;
  /** Resolves once the log has the successes before it. */
  earlierLogged(): Promise<unknown>;
  /** The first attempt is over and the delivery is not. It may be called again. */
  onRetrying(): void;
  /** It has been delivered. The next may begin, but its message stays unacknowledged until `logged` resolves. */
  onLogging(logged: Promise<void>): void;
}
