import { v7 as uuidv7 } from 'uuid';
import type { Member } from '../delivery/batch/batch-status.js';
import type { DeliverBatch } from '../delivery/batch/deliver.js';
import type { Deliver, Turn } from '../delivery/deliver.js';
import type { DeliveryLog } from '../delivery/delivery-log.js';
import type { Release } from '../delivery/limits/admission.js';
import type { TurnResult } from '../delivery/modes.js';
import { type DeliveryStatus, isOver, STATUS_TRUSTED_MILLIS } from '../delivery/status.js';
import type { Subscription } from '../domain/catalog.js';
import { type BatchKey, deliveryKey } from '../domain/delivery.js';
import type { Telemetry } from '../domain/telemetry.js';
import { type Ownership, withRetries } from '../platform/tasks.js';
import { fillBatch } from './batching.js';
import { LookAhead, type LookAheadDependencies } from './look-ahead.js';
import type { QueueRows, Waiting } from './queue-rows.js';
import type { Stage, Window } from './window.js';

export interface TurnDependencies extends LookAheadDependencies {
  readonly queueRows: QueueRows;
  readonly deliveryLog: DeliveryLog;
  readonly deliver: Deliver;
  readonly deliverBatch: DeliverBatch;
  readonly telemetry: Telemetry;
}

/** What the turns need of their queue. */
export interface TurnHost {
  readonly window: Window<Waiting>;
  readonly ownership: Ownership;
  /** Undefined once it is deleted. */
  subscription(): Subscription | undefined;
  hasBacklog(): boolean;
  track(work: Promise<void>): void;
  advance(): void;
}

interface BegunBatch {
  readonly key: BatchKey;
  /** None for a stored batch. */
  readonly members: Waiting[];
  /** It is being written to the log. */
  isBusy: boolean;
  /** If it was prepared ahead. */
  readonly formed?: Promise<readonly Member[]>;
  growth?: Promise<void>;
}

export const isFresh = ({ readTime }: Waiting): boolean => performance.now() - readTime < STATUS_TRUSTED_MILLIS;

const keyOf = ({ tenant, namespace, id, code }: Subscription, batchId = uuidv7()): BatchKey => ({
  ...{ tenant, namespace, subscriptionId: id, subscriptionCode: code, batchId },
});

/** Takes the deliveries and batches of one queue from their turn to their end, and keeps its window up to date. */
export class Turns {
  /** The last first attempt has failed. */
  isFailing = false;
  /** A pull subscription's batch that no consumer has received. It takes the events that come meanwhile. */
  private openBatch: BegunBatch | undefined;
  private lastLogged: Promise<unknown> = Promise.resolve();
  /**
   * No call is made before these are in the log: a dissolved batch, and dead letters, which after a crash could else be
   * delivered after all, and too late.
   */
  private beforeCall: Promise<unknown> | undefined;
  private readonly lookAhead: LookAhead;
  /** The batch that is under way has been formed, so the one after it may be. */
  private mayLookAhead = false;

  constructor(
    private readonly dependencies: TurnDependencies,
    private readonly host: TurnHost,
  ) {
    this.lookAhead = new LookAhead(dependencies, host.ownership);
  }

  beginSingle(subscription: Subscription, item: Waiting, release: Release): void {
    this.dissolveNext();
    this.host.window.begin(item);
    this.host.track(this.take(subscription, item, release, (moveTo) => this.deliverSingle(subscription, item, moveTo)));
  }

  /** Begins a new batch of the deliveries, or the stored one that `first` is in. */
  beginBatch(subscription: Subscription, first: Waiting, others: readonly Waiting[], release: Release): void {
    const members = first.batch ? [] : [first, ...others];
    const next = this.lookAhead.take(members);
    this.dissolveNext();
    const batch = {
      key: next?.key ?? keyOf(subscription, first.batch?.id),
      members,
      formed: next?.formed,
      isBusy: true,
    };
    if (!first.batch && subscription.fields.type === 'pull') this.openBatch = batch;
    this.host.window.begin(first, first.batch ? undefined : { id: batch.key.batchId, others });
    this.host.track(
      this.take(subscription, first, release, (moveTo) => this.deliverBatch(subscription, batch, moveTo)),
    );
  }

  /** Prepares the next batch of a strict queue, if it is full. */
  prepareNext(subscription: Subscription): void {
    const { fields } = subscription;
    if (!this.mayLookAhead || this.lookAhead.hasBatch() || fields.ordering !== 'strict' || fields.type === 'pull')
      return;
    const { items, isFull } = fillBatch(this.host.window.ready(fields), fields);
    // The time to live of an event from the past begins when its batch is formed, and that must be its turn.
    if (!isFull || items.length < 2 || items.some(({ status }) => status.isPast)) return;
    const key = keyOf(subscription);
    this.host.track(this.lookAhead.prepare({ key, items, formed: this.addToLog(key, items) }));
  }

  /** Resolves once no batch is prepared ahead. */
  dissolveNext(): Promise<unknown> | undefined {
    this.mayLookAhead = false;
    const dissolved = this.lookAhead.dissolve();
    if (dissolved) this.holdCallsUntil(dissolved);
    return this.beforeCall;
  }

  hasOpenBatch(): boolean {
    return this.openBatch !== undefined;
  }

  /** Adds what is ready to the open batch. True if nothing else may begin for now. */
  growOpenBatch({ fields }: Subscription): boolean {
    const batch = this.openBatch;
    const first = batch?.members[0];
    if (!batch || !first || batch.isBusy) return batch !== undefined;
    const { items, isFull } = fillBatch(this.host.window.ready(fields, first), fields, batch.members);
    if (items.length === 0 && isFull) this.openBatch = undefined;
    if (items.length === 0) return false;
    batch.isBusy = true;
    this.host.window.join(first, items);
    batch.growth = this.grow(batch, first, items);
    this.host.track(batch.growth);
    return true;
  }

  private async grow(batch: BegunBatch, first: Waiting, items: readonly Waiting[]): Promise<void> {
    const added = await this.addToLog(batch.key, items, true);
    this.countRequested(batch.key, added);
    if (added.length > 0) batch.members.push(...items);
    else {
      this.host.window.leave(first, items);
      this.close(batch);
    }
    batch.isBusy = false;
    this.host.advance();
  }

  private close(batch: BegunBatch): void {
    if (this.openBatch === batch) this.openBatch = undefined;
  }

  private addToLog(key: BatchKey, items: readonly Waiting[], isOnOffer = false): Promise<readonly Member[]> {
    const { ownership } = this.host;
    const eventIds = items.map(({ eventId }) => eventId);
    return withRetries(`form a batch for ${key.subscriptionCode}`, ownership, () => {
      if (!ownership.isHeld()) throw new Error('another instance may have taken the subscription over');
      return this.dependencies.batchLog.add(key, eventIds, { isOnOffer });
    });
  }

  private countRequested(key: BatchKey, members: readonly Member[]): void {
    for (const _ of members) this.dependencies.telemetry.deliveryRequested(key);
  }

  private earlierLogged(): Promise<unknown> {
    return Promise.all([this.lastLogged, this.beforeCall]);
  }

  private async take(
    subscription: Subscription,
    first: Waiting,
    release: Release,
    deliver: (moveTo: (stage: Stage, madeNoCall?: boolean) => void) => Promise<TurnResult>,
  ): Promise<void> {
    const { host } = this;
    let isCalling = true;
    const moveTo = (stage: Stage, madeNoCall = false): void => {
      host.window.move(first, stage, (host.subscription() ?? subscription).fields);
      if (isCalling) {
        isCalling = false;
        this.isFailing = stage === 'retrying';
        release({ madeNoCall });
      }
      host.advance();
    };
    try {
      // So that nothing below runs while the queue is choosing what to begin.
      await undefined;
      if (first.status.state === 'retrying') moveTo('retrying');
      host.window.remove(first, (await deliver(moveTo)) === 'postponed');
      if (isCalling) this.isFailing = false;
    } finally {
      if (isCalling) release();
    }
    host.advance();
  }

  private async deliverBatch(subscription: Subscription, batch: BegunBatch, moveTo: (stage: Stage) => void) {
    const { dependencies, host } = this;
    const { key, members } = batch;
    try {
      // Else a crash could have earlier events sent again beside this batch.
      await this.earlierLogged();
      let fresh = members.length > 0 ? await (batch.formed ?? this.addToLog(key, members)) : undefined;
      if (fresh?.length === 0) return 'postponed';
      this.countRequested(key, fresh ?? []);
      batch.isBusy = false;
      host.advance();
      // Not sooner, since the start of this batch's workflow should have the machine to itself.
      const onCalling = (): void => {
        this.mayLookAhead = true;
        host.advance();
      };
      const onRetrying = (): void => {
        this.dissolveNext();
        this.close(batch);
        moveTo('retrying');
      };
      const result = await withRetries(`deliver to ${subscription.code}`, host.ownership, () => {
        const turn = { key, fresh, context: host.ownership, hasBacklog: host.hasBacklog(), onCalling, onRetrying };
        fresh = undefined;
        return dependencies.deliverBatch(turn);
      });
      for (const { eventId } of members) dependencies.queueRows.release(subscription, eventId);
      if (result === 'postponed') this.dissolveNext();
      return result;
    } finally {
      this.mayLookAhead = false;
      dependencies.preloads.take(key);
      this.close(batch);
      // Else the queue could read the batch again before it has all its deliveries.
      await batch.growth;
    }
  }

  private async deliverSingle(
    subscription: Subscription,
    item: Waiting,
    moveTo: (stage: Stage, madeNoCall?: boolean) => void,
  ): Promise<TurnResult> {
    const { dependencies, host } = this;
    const { ownership, window } = host;
    const key = deliveryKey(subscription, item.eventId, item.eventTypeId);
    let logged: Promise<unknown> | undefined;

    const turnWith = (status: DeliveryStatus): Turn => ({
      key: Object.assign(deliveryKey(subscription, item.eventId, item.eventTypeId), { round: status.round }),
      status,
      context: ownership,
      hasBacklog: host.hasBacklog(),
      event: () => dependencies.queueRows.event(subscription, item, window.upcoming()),
      onRetrying: () => moveTo('retrying'),
      queue: {
        knownStatus: () => (status === item.status && isFresh(item) ? status : undefined),
        isHeld: ownership.isHeld,
        beforeCall: () => this.beforeCall,
        earlierLogged: () => this.earlierLogged(),
        onLogging: (promise) => {
          logged = this.lastLogged = promise;
        },
        onDeadLetter: (promise) => {
          logged = promise;
          this.holdCallsUntil(promise);
          moveTo('logging', true);
        },
      },
    });

    if (!item.status.started) dependencies.telemetry.deliveryRequested(key);
    let isFirstTry = true;
    const result = await withRetries(`deliver to ${subscription.code}`, ownership, async () => {
      const status = isFirstTry ? item.status : await dependencies.deliveryLog.status(key);
      isFirstTry = false;
      return status?.isQueued && !isOver(status) ? dependencies.deliver(turnWith(status)) : 'ended';
    });
    if (result === 'ended') dependencies.queueRows.release(subscription, item.eventId);
    if (logged) moveTo('logging');
    await logged;
    return result;
  }

  private holdCallsUntil(logged: Promise<void>): void {
    const all = Promise.all([this.beforeCall, logged]).then(() => {
      if (this.beforeCall === all) this.beforeCall = undefined;
    });
    // It fails only when the ownership ends, which the work itself hears of.
    all.catch(() => {});
    this.beforeCall = all;
  }
}
