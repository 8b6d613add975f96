import { startBroker } from '../broker.js';
import { Connection, isRefusal, retryAfterSecondsOf } from '../connection.js';
import { measure } from '../measure.js';
import { shown } from '../report.js';
import type { Rig } from '../rig.js';
import type { Stream } from '../stream.js';
import { outcomeOf, warmUp } from '../traffic.js';

const EVENT_TYPES = 32;
const PUBLISHERS_OF_A_TYPE = 128;

interface Answers {
  /** By status, or under `none` for a connection that failed. */
  readonly counts: Map<number | 'none', number>;
  withoutRetryAfter: number;
}

/** Heeds no `Retry-After`: it drops a refused event and sends the next at once. */
async function press(url: string, stream: Stream, until: number, answers: Answers): Promise<void> {
  using connection = new Connection(url);
  while (performance.now() < until) {
    const { number, json } = stream.next();
    const answer = await connection.request('POST', '/events', json).catch(() => undefined);
    const status = answer?.status ?? 'none';
    answers.counts.set(status, (answers.counts.get(status) ?? 0) + 1);
    if (status === 201) stream.accept(number);
    if (answer && isRefusal(answer) && Number.isNaN(retryAfterSecondsOf(answer))) answers.withoutRetryAfter++;
  }
}

/** Far more publishers than the API can serve. Always `onFailure`: workflows would take minutes to catch up. */
export async function overload(rig: Rig): Promise<void> {
  await using broker = await startBroker(rig);
  await warmUp(rig, broker, 'onFailure');
  const routes = await broker.routes(EVENT_TYPES, [{ workflowMode: 'onFailure' }]);
  const streams = routes.flatMap((route) =>
    Array.from({ length: PUBLISHERS_OF_A_TYPE }, () => rig.subscriber.newStream(broker, route)),
  );
  const answers: Answers = { counts: new Map(), withoutRetryAfter: 0 };
  const name = `overload by ${shown(streams.length)} publishers`;
  const { peakRssMegabytes } = await measure(rig, name, broker, async () => {
    const began = performance.now();
    const until = began + rig.size(8_000, 4_000);
    await Promise.all(streams.map((stream) => press(broker.endpoint.url, stream, until, answers)));
    return outcomeOf(streams, began);
  });

  for (const status of new Set([201, 429, 503, ...answers.counts.keys()])) {
    const what = status === 'none' ? 'no answer' : `answered ${status}`;
    rig.results.figure(`overload: ${what}`, answers.counts.get(status) ?? 0, '');
  }
  rig.results.figure('overload: refused without Retry-After', answers.withoutRetryAfter, '');
  rig.results.figure('overload: peak memory', peakRssMegabytes, 'MB');
}
