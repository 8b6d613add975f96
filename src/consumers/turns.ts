import type { Catalog } from '../catalog/cache.js';
import type { DeliveryLog } from '../delivery/delivery-log.js';
import type { Subscription } from '../domain/catalog.js';
import { type DeliveryKey, deliveryKey } from '../domain/delivery.js';
import type { Event } from '../domain/event.js';
import { createOutlook } from './outlook.js';
import { createPace } from './pace.js';
import type { Hold } from './sharing.js';
import type { Condition, TakeSlot } from './slots.js';
import type { Turn } from './turn.js';
import { type Place, type Stage, Window } from './window.js';

export interface TurnsDependencies {
  readonly catalog: Catalog;
  readonly deliveryLog: DeliveryLog;
  readonly takeSlot: TakeSlot;
  deliver(turn: Turn): Promise<void>;
}

/** An event as Pulsar has handed it over. */
export interface Arrival extends Place {
  readonly event: Event;
  readonly messageId: string;
  acknowledge(): void;
}

interface Item extends Arrival {
  readonly key: DeliveryKey;
  isNew: boolean;
}

export interface Turns {
  add(arrival: Arrival): void;
  /** Resolves when the window wants another event. Rejects when the signal fires. */
  room(): Promise<void>;
  /** Call it after the signal. It resolves once the calls in flight have ended and are in the log. */
  finish(): Promise<void>;
}

/** Gives each event in a window its turn, and acknowledges it once its delivery has ended and is in the log. */
export function startTurns(dependencies: TurnsDependencies, first: Subscription, hold: Hold): Turns {
  const { catalog, deliveryLog, takeSlot, deliver } = dependencies;
  const { signal } = hold;
  const subscription = (): Subscription => catalog.byId('subscription', first.id) ?? first;
  const window = new Window<Item>();
  const outlook = createOutlook(deliveryLog, window.waiting);
  const pace = createPace(() => subscription().fields.maxDeliveriesPerSecond, signal);
  const underWay = new Set<Promise<void>>();
  let lastLogged = Promise.resolve();
  let condition: Condition = 'answering';
  let onRoom: (() => void) | undefined;

  const hasRoom = (): boolean => !subscription().fields.paused && window.wantsMore(subscription().fields);

  function advance(): void {
    const { fields } = subscription();
    while (!signal.aborted && !fields.paused) {
      const item = window.next(fields);
      const needsNoSlot = window.count('calling') === 0 || fields.type === 'pull';
      const freeSlot = item && (needsNoSlot ? () => {} : takeSlot(first, condition, advance));
      if (!freeSlot) break;
      window.move(item, 'calling');
      const turn = take(item, freeSlot).finally(() => underWay.delete(turn));
      underWay.add(turn);
    }
    if (onRoom && (signal.aborted || hasRoom())) onRoom();
  }

  async function take(item: Item, freeSlot: () => void): Promise<void> {
    let isCalling = true;
    let logged: Promise<void> | undefined;

    function endFirstAttempt(stage: Stage): void {
      if (!isCalling) return;
      isCalling = false;
      condition = stage === 'retrying' ? 'failing' : 'answering';
      window.move(item, stage);
      freeSlot();
      advance();
    }

    try {
      await deliver({
        key: item.key,
        event: item.event,
        isNew: item.isNew,
        hold,
        subscription,
        pace,
        standing: () => outlook.standing(item),
        earlierLogged: () => lastLogged,
        onRetrying: () => endFirstAttempt('retrying'),
        onLogging: (promise) => {
          logged = lastLogged = promise;
        },
      });
      endFirstAttempt('logging');
      await logged;
      item.acknowledge();
      window.remove(item);
      advance();
    } catch (error) {
      if (isCalling) freeSlot();
      if (!signal.aborted) throw error;
    }
  }

  const unsubscribe = catalog.onChange(advance);
  signal.addEventListener('abort', advance);

  return {
    add(arrival) {
      const twin = window.find(arrival.event.id);
      if (twin) {
        // A publisher's second send of an event. The first message stands for both until the delivery has ended.
        if (twin.messageId !== arrival.messageId) arrival.acknowledge();
        return;
      }
      const item = { key: deliveryKey(first, arrival.event.id), isNew: false, ...arrival };
      item.isNew = outlook.notice(item);
      window.add(item);
      advance();
    },

    async room() {
      while (!signal.aborted && !hasRoom()) {
        await new Promise<void>((resolve) => {
          onRoom = resolve;
        });
      }
      onRoom = undefined;
      signal.throwIfAborted();
    },

    async finish() {
      unsubscribe();
      await Promise.all(underWay);
    },
  };
}
