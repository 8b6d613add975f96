import type { Catalog } from '../catalog/cache.js';
import { BACKLOG_SIZE, type Deliver, type Turn } from '../delivery/deliver.js';
import type { DeliveryLog } from '../delivery/delivery-log.js';
import type { Admit, Release } from '../delivery/limits/admission.js';
import { type DeliveryStatus, isOver, STATUS_TRUSTED_MILLIS } from '../delivery/status.js';
import type { Subscription } from '../domain/catalog.js';
import { deliveryKey } from '../domain/delivery.js';
import { BEGINNING, justBefore, type Position } from '../domain/position.js';
import type { Telemetry } from '../domain/telemetry.js';
import { type Ownership, withRetries } from '../platform/tasks.js';
import type { QueueRows, Waiting } from './queue-rows.js';
import type { Rematch } from './rematch.js';
import { type Stage, Window } from './window.js';

/** A quick subscriber gets through many deliveries before their status is stale, and a slow one through none. */
const PAGE = { least: BACKLOG_SIZE, most: 500 };

export interface QueueDependencies {
  readonly catalog: Catalog;
  readonly queueRows: QueueRows;
  readonly deliveryLog: DeliveryLog;
  readonly deliver: Deliver;
  readonly admit: Admit;
  readonly rematch: Rematch;
  readonly telemetry: Telemetry;
}

export interface QueueOwner {
  readonly ownership: Ownership;
  /** The slot is not given up before this work has ended. */
  track(work: Promise<void>): void;
  /** The queue has nothing left, and is not used again. */
  onEmpty(cursor: Position): void;
}

const isFresh = ({ readTime }: Waiting): boolean => performance.now() - readTime < STATUS_TRUSTED_MILLIS;

/** A subscription's open deliveries, in the order of routing. It gives each its turn, and exists only while it has any. */
export class Queue {
  private readonly window: Window<Waiting>;
  /** The window's `rewindCount` when a read last reached the end of the log. Undefined: the log may have more. */
  private endSeenAt: number | undefined = 0;
  private wakeCount = 0;
  private isReading = false;
  private mayNeedRematch = false;
  private pageSize = PAGE.least;
  private wasPageFull = false;
  private begunSinceRead = 0;
  private isFailing = false;
  private lastLogged: Promise<unknown> = Promise.resolve();
  /** No call is made before they are in the log. After a crash they could else be delivered after all, and too late. */
  private deadLetters: Promise<unknown> | undefined;

  constructor(
    private readonly dependencies: QueueDependencies,
    private readonly subscriptionId: string,
    private readonly owner: QueueOwner,
    cursor: Position,
  ) {
    this.window = new Window(cursor);
  }

  /** Takes a delivery from the router of this process, if none lies between it and what the queue has read. */
  feed(item: Waiting): void {
    const fields = this.subscription()?.fields;
    const [oldest] = this.window.upcoming();
    if (oldest && !isFresh(oldest)) this.window.rewind();
    if (item.position <= this.window.cursor) return;
    const isBlocked = fields?.paused || (fields?.ordering === 'strict' && this.window.count('retrying') > 0);
    if (fields && !isBlocked && !this.hasUnread() && !this.isReading && this.window.hasRoom())
      this.window.add(item, fields);
    else this.noteUnread();
  }

  /** The log may have more. */
  noteUnread(): void {
    this.wakeCount++;
    this.endSeenAt = undefined;
  }

  /**
   * The log has an open delivery at this position. The queue may have left it behind as delivered, if an instance that
   * woke from a freeze has recorded a failure for it first.
   */
  noteHead(position: Position): void {
    if (!this.window.underWay().some((item) => item.position <= position)) this.window.rewind(justBefore(position));
    this.noteUnread();
  }

  /** What waits in memory may be out of date, because the channel or the filter has changed. */
  reload(): void {
    this.window.rewind();
    this.mayNeedRematch = true;
    this.noteUnread();
  }

  /** Begins what may begin, and reads on if that is what it takes. */
  readonly advance = (): void => {
    if (this.owner.ownership.signal.aborted) return;
    const subscription = this.subscription();
    if (subscription?.fields.paused) this.window.rewind();
    const wantsMore =
      subscription && !subscription.fields.paused && !this.mayNeedRematch && this.beginAll(subscription);
    if (this.isReading) return;
    if (this.mayNeedRematch || (this.hasUnread() && (wantsMore || !subscription))) this.owner.track(this.read());
    else if (this.window.isEmpty() && !this.hasUnread()) this.owner.onEmpty(this.window.cursor);
  };

  private subscription(): Subscription | undefined {
    return this.dependencies.catalog.byId('subscription', this.subscriptionId);
  }

  private hasUnread(): boolean {
    return this.endSeenAt !== this.window.rewindCount;
  }

  /** Tells whether a further delivery could begin, if the window had one. */
  private beginAll(subscription: Subscription): boolean {
    const { window, isFailing } = this;
    for (let item = window.next(subscription.fields); item; item = window.next(subscription.fields)) {
      if (!isFresh(item)) {
        window.rewind();
        break;
      }
      const isAlone = window.count('calling') === 0;
      // One that has a workflow already is only watched.
      const release = item.status.started
        ? () => {}
        : this.dependencies.admit({ subscription, bytes: item.bytes, isAlone, isFailing }, this.advance);
      if (!release) return false;
      window.begin(item);
      this.begunSinceRead++;
      this.owner.track(this.take(subscription, item, release));
    }
    return window.canBegin(subscription.fields) && window.hasRoom();
  }

  private async read(): Promise<void> {
    this.isReading = true;
    try {
      await withRetries('read a queue', this.owner.ownership, () => this.readPage());
    } finally {
      this.isReading = false;
    }
    this.advance();
  }

  private async readPage(): Promise<void> {
    const { catalog, queueRows, rematch } = this.dependencies;
    const { window } = this;
    // It may have been created a moment ago, on another instance.
    if (!this.subscription()) await catalog.refresh();
    const [{ rewindCount, cursor }, { wakeCount }] = [window, this];
    const known = new Set(window.underWay().map(({ eventId }) => eventId));
    const wanted = this.begunSinceRead > 0 ? 2 * this.begunSinceRead : known.size > 0 ? 2 * this.pageSize : 0;
    const limit = Math.min(Math.max(wanted, PAGE.least), PAGE.most);
    [this.pageSize, this.begunSinceRead] = [limit, 0];
    this.mayNeedRematch = false;
    const page = await queueRows.page(this.subscriptionId, cursor, limit);

    const subscription = this.subscription();
    if (page.needsRematch && subscription) {
      this.reload();
      await rematch(this.subscriptionId, window.underWay(), this.owner.ownership.signal);
      window.rewind(BEGINNING);
      return this.noteUnread();
    }
    if (!subscription) {
      window.rewind();
      this.endSeenAt = window.rewindCount;
    } else if (rewindCount === window.rewindCount && !this.mayNeedRematch) {
      for (const item of page.items) window.add(item, subscription.fields, known.has(item.eventId));
      this.wasPageFull = page.items.length === limit;
      if (!this.wasPageFull && wakeCount === this.wakeCount) this.endSeenAt = rewindCount;
    }
  }

  private async take(subscription: Subscription, item: Waiting, release: Release): Promise<void> {
    const { window, dependencies } = this;
    const { ownership } = this.owner;
    const key = deliveryKey(subscription, item.eventId);
    let isCalling = true;
    let logged: Promise<unknown> | undefined;

    const moveTo = (stage: Stage, madeNoCall = false): void => {
      window.move(item, stage, (this.subscription() ?? subscription).fields);
      if (isCalling) {
        isCalling = false;
        this.isFailing = stage === 'retrying';
        release({ madeNoCall });
      }
      this.advance();
    };
    const onLogging = (promise: Promise<void>): void => {
      logged = this.lastLogged = promise;
    };
    const turnWith = (status: DeliveryStatus): Turn => ({
      key: Object.assign(deliveryKey(subscription, item.eventId), { round: status.round }),
      status,
      context: ownership,
      hasBacklog: this.wasPageFull || window.waitingCount() >= BACKLOG_SIZE,
      event: () => dependencies.queueRows.event(subscription, item, window.upcoming()),
      onRetrying: () => moveTo('retrying'),
      queue: {
        knownStatus: () => (status === item.status && isFresh(item) ? status : undefined),
        isHeld: ownership.isHeld,
        beforeCall: () => this.deadLetters,
        earlierLogged: () => Promise.all([this.lastLogged, this.deadLetters]),
        onLogging,
        onDeadLetter: (promise) => {
          logged = promise;
          this.addDeadLetter(promise);
          moveTo('logging', true);
        },
      },
    });

    try {
      // So that nothing below runs inside `beginAll`.
      await undefined;
      if (item.status.state === 'retrying') moveTo('retrying');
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
      window.remove(item, result === 'postponed');
      if (isCalling) this.isFailing = false;
    } finally {
      if (isCalling) release();
    }
    this.advance();
  }

  private addDeadLetter(logged: Promise<void>): void {
    const all = Promise.all([this.deadLetters, logged]).then(() => {
      if (this.deadLetters === all) this.deadLetters = undefined;
    });
    // It fails only when the ownership ends, which the delivery itself hears of.
    all.catch(() => {});
    this.deadLetters = all;
  }
}
