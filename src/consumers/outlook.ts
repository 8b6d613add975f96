import type { DeliveryLog } from '../delivery/delivery-log.js';
import type { Standing } from '../delivery/status.js';
import { type DeliveryKey, STANDING_TRUSTED_MILLIS } from '../domain/delivery.js';
import type { EventHeader } from '../domain/event.js';

/** For the clock of the instance that took the event. */
const SKEW_MILLIS = 1_000;
const MOST_AHEAD = 100;

export interface Upcoming {
  readonly key: DeliveryKey;
  readonly event: EventHeader;
}

interface Answer {
  readonly asOf: number;
  readonly standing: Promise<Standing | undefined>;
}

/** What the log says of the deliveries whose turn comes, without a query for each. */
export interface Outlook {
  /** Call it for each event as it is read. True if the log can have no course for it yet. */
  notice(upcoming: Upcoming): boolean;
  standing(upcoming: Upcoming): Promise<Standing | undefined>;
}

/** For one connection to Pulsar. `waiting` is a live view of the deliveries whose turn is still to come. */
export function createOutlook(deliveryLog: DeliveryLog, waiting: ReadonlySet<Upcoming>): Outlook {
  const answers = new WeakMap<Upcoming, Answer>();
  const connectedAt = Date.now();
  let highestId = '';
  let turnsSinceQuery = 0;

  function ask(upcoming: Upcoming): Answer {
    const answer = { asOf: Date.now(), standing: deliveryLog.standing(upcoming.key) };
    answer.standing.catch(() => answers.delete(upcoming));
    answers.set(upcoming, answer);
    return answer;
  }

  return {
    notice(upcoming) {
      const { id, creationDate } = upcoming.event;
      const created = Date.parse(creationDate);
      // No earlier consumer can have met it, and this one has not. So when it was created, the log had nothing.
      const isNew = id > highestId && created > connectedAt + SKEW_MILLIS;
      if (isNew) answers.set(upcoming, { asOf: Math.min(created, Date.now()), standing: Promise.resolve(undefined) });
      if (id > highestId) highestId = id;
      return isNew;
    },

    standing(upcoming) {
      turnsSinceQuery++;
      const known = answers.get(upcoming);
      if (known && Date.now() - known.asOf < STANDING_TRUSTED_MILLIS) return known.standing;
      // A quick subscriber gets through many events before an answer is stale, and a slow one through none.
      let ahead = Math.min(2 * (turnsSinceQuery - 1) + 1, MOST_AHEAD);
      turnsSinceQuery = 0;
      for (const next of waiting) {
        if (ahead-- === 0) break;
        ask(next);
      }
      return ask(upcoming).standing;
    },
  };
}
