import type { Catalog } from '../catalog/cache.js';
import type { FilterFailureLog } from '../catalog/filters/failures.js';
import type { ApplyFilter, Verdict } from '../catalog/filters/index.js';
import type { DirectAttempt } from '../consumers/direct-attempt.js';
import type { Turn } from '../consumers/turn.js';
import { matchesChannel, type Subscription } from '../domain/catalog.js';
import type { Event } from '../domain/event.js';
import type { Telemetry } from '../domain/telemetry.js';
import type { DeliveryWorkflows } from '../engines/temporal/delivery-workflows.js';
import type { EventLog } from '../log/event-log.js';
import { sleep, withRetries } from '../platform/tasks.js';
import type { DeliveryLog } from './delivery-log.js';
import { type Endings, isOver } from './workflow-runner.js';

const LEASE_POLL_MILLIS = 200;

export interface DeliverDependencies {
  readonly catalog: Catalog;
  readonly deliveryLog: DeliveryLog;
  readonly eventLog: EventLog;
  readonly applyFilter: ApplyFilter;
  readonly filterFailures: FilterFailureLog;
  readonly telemetry: Telemetry;
  readonly workflows: DeliveryWorkflows;
  readonly endings: Endings;
  readonly attemptDirectly: DirectAttempt;
}

const isDirect = (turn: Turn): boolean => turn.subscription().fields.workflowMode === 'onFailure';

/** Resolves once the delivery has ended, or needs none. Each step may be repeated, so any fault just starts it over. */
export function createDeliver(dependencies: DeliverDependencies): (turn: Turn) => Promise<void> {
  const { catalog, deliveryLog, eventLog, workflows, endings, attemptDirectly, telemetry } = dependencies;
  const { applyFilter, filterFailures } = dependencies;

  function verdictOn(event: Event, { fields }: Subscription): Verdict {
    return matchesChannel(fields, event.channel) ? applyFilter(fields.filter, event) : { matches: false };
  }

  async function isSkipped({ key, event, subscription }: Turn): Promise<boolean> {
    const known = subscription();
    const first = verdictOn(event, known);
    if (first.matches) return false;
    // A skip is for good, so it is not decided on a channel or filter from before the event.
    const created = Date.parse(event.creationDate);
    await catalog.refresh(created);
    const { matches, error } = subscription() === known ? first : verdictOn(event, subscription());
    if (matches) return false;
    if (error !== undefined) filterFailures.note({ subscription: subscription(), eventId: event.id, error });
    if (subscription().matchingSince < created) return true;
    // They have changed since. A delivery that was waiting goes; one under way runs to its end.
    await deliveryLog.drop(key);
    return (await deliveryLog.standing(key))?.started !== true;
  }

  /** Does all that needs no workflow, and tells whether one is needed. */
  async function begin(turn: Turn): Promise<boolean> {
    if (await isSkipped(turn)) return false;
    const standing = await turn.standing();
    if (isOver(standing)) return false;
    // Its workflow may be running and need the event, which a Postgres restored from a backup would lack.
    if (!standing && !turn.isNew && !isDirect(turn)) await eventLog.keep(turn.key, turn.event);
    if (!standing?.started) await turn.pace();
    telemetry.deliveryRequested(turn.key);

    while (!standing?.started && isDirect(turn)) {
      const result = await attemptDirectly(turn);
      if (result === 'over') return false;
      if (result === 'failed') turn.onRetrying();
      if (result !== 'again') break;
      if (!turn.hold.isHeld()) throw new Error('the lease of this instance has lapsed');
      if (isOver(await turn.standing())) return false;
    }
    return true;
  }

  async function runWorkflow(turn: Turn): Promise<void> {
    const { key, event } = turn;
    const { signal } = turn.hold;
    if ((await endings.run(turn)) === 'logged') return;
    if ((await workflows.end(key, signal)) === 'logged') return;

    await deliveryLog.start(key, event);
    await deliveryLog.end(key, 'cancelled', null);
    // Terminate does not recall a call in flight, and the subscriber must never have two at once.
    while ((await deliveryLog.standing(key))?.calling) await sleep(LEASE_POLL_MILLIS, signal);
  }

  return async (turn) => {
    const purpose = `deliver to ${turn.key.subscriptionCode}`;
    if (!(await withRetries(purpose, turn.hold, () => begin(turn)))) return;
    // Else a crash could have earlier events sent again beside this one's retries.
    await turn.earlierLogged();
    await withRetries(purpose, turn.hold, () => runWorkflow(turn));
  };
}
