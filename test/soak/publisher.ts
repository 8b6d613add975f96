import { setTimeout as sleep } from 'node:timers/promises';
import { between, type Chance } from './chance.js';
import type { Published } from './evidence.js';

const KEYS = 8;
/** Of the requests. A batch holds up to a second's worth of events. */
const BATCH_SHARE = 0.3;
/** These are tried once, since a second try could make a second event. They need no Postgres. */
const WITHOUT_IDEMPOTENCY_SHARE = 0.3;
const RETRY_MILLIS = 100;
/** Short, so that a frozen instance is left with requests that it takes up when it wakes. */
const TIMEOUT_MILLIS = 3_000;
const PADDING = '.'.repeat(1_000);

export interface NewEvent {
  readonly publicationCode: string;
  readonly channel?: string;
  readonly orderingKey: string;
  readonly payload: { readonly sequence: number; readonly padding: string };
  readonly idempotencyKey?: string;
}

/** Gives the id of each event that got a 201, and undefined for the others. A rejection ends the run. */
export type Send = (events: readonly NewEvent[], asBatch: boolean) => Promise<(string | undefined)[]>;

interface Result {
  readonly status: number;
  readonly event?: { readonly id: string };
}

function idOf(result: Result): string | undefined {
  if (result.status === 201) return result.event?.id;
  if (result.status === 429 || result.status === 503) return undefined;
  throw new Error(`A publish got an answer that no outage explains: ${JSON.stringify(result)}`);
}

/** Over plain HTTP, to the instances in turn. As a load balancer would, it leaves out for a while one that fails. */
export function sendInTurn(urls: () => readonly string[]): Send {
  const failedAt = new Map<string, number>();
  let turn = 0;

  return async (events, asBatch) => {
    const sound = urls().filter((url) => Date.now() - (failedAt.get(url) ?? 0) > TIMEOUT_MILLIS);
    const choice = sound.length > 0 ? sound : urls();
    const url = choice[turn++ % choice.length] ?? '';
    const { idempotencyKey, ...single } = events[0] ?? {};
    const answer = await fetch(url + (asBatch ? '/events/batch' : '/events'), {
      method: 'POST',
      headers: idempotencyKey && !asBatch ? { 'idempotency-key': idempotencyKey } : {},
      body: JSON.stringify(asBatch ? events : single),
      signal: AbortSignal.timeout(TIMEOUT_MILLIS),
    })
      .then(async (response) => ({ status: response.status, text: await response.text() }))
      .catch(() => ({ status: 503, text: '{}' }));
    const body = JSON.parse(answer.text);
    const results: Result[] = answer.status === 200 ? body.results : [{ status: answer.status, event: body }];
    const ids = results.map(idOf);
    if (ids.includes(undefined)) failedAt.set(url, Date.now());
    return ids;
  };
}

export interface Publishing {
  /** All of one stream. The seed chooses one for each event. */
  readonly publicationCodes: readonly string[];
  readonly channel?: string;
  /** What the seed knows it by. */
  readonly name: string;
  readonly eventsPerSecond: number;
  readonly chance: Chance;
  readonly send: Send;
  /** Takes each event before it is first sent. */
  readonly published: Published[];
  /** True while it is to wait for the subscriber. */
  isFarAhead(): boolean;
  readonly signal: AbortSignal;
}

/** Makes one request at a time, so that the order of publication is known, until the signal fires. */
export async function keepPublishing(publishing: Publishing): Promise<void> {
  const { publicationCodes, channel, name, eventsPerSecond, chance, published, signal } = publishing;
  let request = 0;

  async function publish(events: readonly Published[], asBatch: boolean, isIdempotent: boolean): Promise<void> {
    const sent = events.map(({ sequence, key }) => ({
      publicationCode: publicationCodes[between(chance('type', name, sequence), 0, publicationCodes.length - 1)] ?? '',
      channel,
      orderingKey: key,
      payload: { sequence, padding: PADDING },
      ...(isIdempotent && { idempotencyKey: `event-${sequence}` }),
    }));
    const ids = await publishing.send(sent, asBatch);
    for (const [index, event] of events.entries()) {
      const id = ids[index];
      if (id) event.confirmed = { id, request };
    }
    request++;
  }

  while (!signal.aborted) {
    const [began, first] = [Date.now(), published.length];
    const asBatch = chance('batch', name, first) < BATCH_SHARE;
    const size = asBatch ? between(chance('size', name, first), 2, Math.max(2, eventsPerSecond)) : 1;
    const isIdempotent = chance('idempotent', name, first) >= WITHOUT_IDEMPOTENCY_SHARE;
    let open = Array.from({ length: size }, (_, index): Published => {
      const sequence = first + index;
      return { sequence, key: `key-${between(chance('key', name, sequence), 1, KEYS)}`, sentIn: request };
    });
    published.push(...open);
    do {
      await publish(open, asBatch, isIdempotent);
      open = open.filter(({ confirmed }) => !confirmed);
      if (open.length > 0) await sleep(RETRY_MILLIS);
    } while (open.length > 0 && isIdempotent && !signal.aborted);

    const due = began + (size * 1000) / eventsPerSecond;
    while (!signal.aborted && (Date.now() < due || publishing.isFarAhead())) {
      await sleep(Date.now() < due ? Math.min(due - Date.now(), RETRY_MILLIS) : RETRY_MILLIS);
    }
  }
}
