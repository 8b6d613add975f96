import { stat } from 'node:fs/promises';
import { type EventHeader, PostriderError } from '../../../client/index.js';
import { formatDuration } from '../../../domain/duration.js';
import { badInput, failureOf } from '../failure.js';
import { openSource, placeOf } from '../input/lines.js';
import { interruption } from '../interruption.js';
import type { Session } from '../session.js';
import { flushed, note, print, printJson } from '../terminal/output.js';
import { startProgress } from '../terminal/progress.js';
import { counted } from '../terminal/words.js';
import { type EventDefaults, type EventLine, eventOf } from './event-line.js';
import { jsonValuesOf } from './json-values.js';

export interface PublishOptions {
  readonly file?: string;
  readonly businessId?: string;
  readonly channel?: string;
  readonly ttl?: number;
  readonly idempotencyKey?: string;
  readonly skip?: number;
  readonly retries?: number;
}

type PlacedEvents = AsyncGenerator<{ readonly place: string; readonly event: EventLine }>;

function defaultsOf({ businessId, channel, ttl }: PublishOptions): EventDefaults {
  return { businessId, channel, timeToLiveInSeconds: ttl };
}

async function* eventsIn(
  file: string,
  publicationCode: string | undefined,
  defaults: EventDefaults,
  signal: AbortSignal,
): PlacedEvents {
  const source = openSource(file, signal);
  for await (const { number, text } of jsonValuesOf(source)) {
    const place = placeOf(source.name, number);
    try {
      const event = publicationCode ? { ...defaults, publicationCode, payloadText: text } : eventOf(text, defaults);
      yield { place, event };
    } catch (error) {
      throw failureOf(error).at(place);
    }
  }
}

/** A file is read through first, so that one with a wrong line publishes nothing. A pipe can be read only once. */
async function countIfFile(file: string, read: () => PlacedEvents): Promise<number | undefined> {
  if (file === '-' || !(await stat(file).catch(() => undefined))?.isFile()) return undefined;
  let count = 0;
  for await (const _ of read()) count++;
  return count;
}

function send({ client }: Session, { idempotencyKey, ...event }: EventLine, retries?: number): Promise<EventHeader> {
  let isNoted = false;
  const onRetry = ({ message }: PostriderError): void => {
    if (!isNoted) note(`${message} Trying again.`);
    isNoted = true;
  };
  return client.publish(event, { idempotencyKey, retries, onRetry });
}

/** One at a time, since only an event that is answered before the next is sent is sure to stay ahead of it. */
async function publishAll(session: Session, publicationCode: string | undefined, options: PublishOptions) {
  const { file = '-', skip = 0, idempotencyKey: prefix } = options;
  const signal = interruption();
  const read = (): PlacedEvents => eventsIn(file, publicationCode, defaultsOf(options), signal);
  const progress = startProgress();
  const began = Date.now();
  let passed = 0;
  let isUncertain = false;
  try {
    const total = await countIfFile(file, read);
    for await (const { place, event } of read()) {
      signal.throwIfAborted();
      if (passed >= skip) {
        const idempotencyKey = event.idempotencyKey ?? (prefix && `${prefix}:${passed + 1}`);
        const published = await send(session, { ...event, idempotencyKey }, options.retries).catch((error: unknown) => {
          isUncertain = error instanceof PostriderError && error.isTransient && !idempotencyKey;
          throw failureOf(error).at(place);
        });
        if (session.json) printJson(published);
        if (session.json) await flushed();
      }
      passed++;
      const ofAll = total === undefined ? '' : ` of ${total.toLocaleString('en')}`;
      // On one terminal, the events' own lines show the progress.
      if (session.json && process.stdout.isTTY) continue;
      progress.show(`Published ${passed.toLocaleString('en')}${ofAll}`, total && passed / total);
    }
  } catch (error) {
    const done = `Published ${counted(passed - skip, 'event')} before that. To go on from there, add --skip ${passed}.`;
    throw failureOf(error).followedBy(
      passed > skip ? done : `No event was ${isUncertain ? 'confirmed' : 'published'}.`,
      ...(isUncertain ? ['That one may have been stored. With --idempotency-key, a second run makes no doubles.'] : []),
    );
  } finally {
    progress.clear();
  }
  const summary = `Published ${counted(Math.max(0, passed - skip), 'event')} in ${formatDuration(Date.now() - began)}.`;
  (session.json ? note : print)(summary);
}

export async function publish(
  session: Session,
  options: PublishOptions,
  publicationCode?: string,
  payloadText?: string,
): Promise<void> {
  if (publicationCode === undefined || payloadText === undefined || payloadText === '-') {
    if (options.file === undefined && payloadText === undefined && process.stdin.isTTY) {
      throw badInput('Give a publication and a payload, or --file, or JSON Lines on standard input.');
    }
    return publishAll(session, publicationCode, options);
  }
  if (options.file !== undefined || options.skip) throw badInput('With a payload, --file and --skip have no use.');
  const { idempotencyKey, retries } = options;
  const event = await send(session, { ...defaultsOf(options), publicationCode, payloadText, idempotencyKey }, retries);
  if (session.json) printJson(event);
  else print(event.id);
}
