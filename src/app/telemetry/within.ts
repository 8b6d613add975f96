import { sleep } from '../../platform/tasks.js';

/** The result of `work`, or a rejection once the time is over. The work itself runs on. */
export async function within<T>(millis: number, work: Promise<T>): Promise<T> {
  const ended = new AbortController();
  const late = sleep(millis, ended.signal).then(() => {
    throw new Error(`no answer within ${millis / 1000} s`);
  });
  return Promise.race([work, late]).finally(() => ended.abort());
}
