import { EngineDownError, messageOf } from '../../domain/errors.js';
import { sleep } from '../../platform/tasks.js';
import { type AdminHttp, reasonOf } from './admin-http.js';

/** A publish is given up after as long, so a Pulsar that is slower twice in a row is of no use. */
const TIMEOUT_MILLIS = 5_000;
/** How long a verdict holds. Each call writes to Pulsar's disk, and each refused one puts an error in its log. */
const HOLDS_MILLIS = { stores: 5_000, fails: 1_000, unknown: 60_000 };
const WAIT_MILLIS = 1_000;
const EVERY_STATUS = Array.from({ length: 300 }, (_, index) => 300 + index);

export type StorageVerdict =
  { readonly state: 'stores' } | { readonly state: 'fails' | 'unknown'; readonly reason: string };

/** Whether Pulsar can store a message. Its admin API goes on answering when it cannot, as on a full disk. */
export interface StorageHealth {
  /** Asks Pulsar, unless the latest verdict still holds. It never rejects, and may take 10 s. */
  verdict(): Promise<StorageVerdict>;
  /** Rejects if Pulsar cannot store. When Pulsar takes over a second to tell, it goes by the verdict before. */
  check(): Promise<void>;
}

/**
 * Has the broker send a message to itself and read it back. It does that with a client of its own, which on a secured
 * cluster may lack credentials that nothing else needs. So there a failure counts only once the check has passed.
 */
export function storageHealth(call: AdminHttp['call'], isSecured: boolean): StorageHealth {
  let failuresCount = !isSecured;
  let latest: StorageVerdict | undefined;
  let holdsUntil = 0;
  let asking: Promise<StorageVerdict> | undefined;

  const failure = (detail: string): StorageVerdict => ({
    state: failuresCount ? 'fails' : 'unknown',
    reason: `it cannot store a message: ${detail}`,
  });

  async function askOnce(): Promise<StorageVerdict> {
    const path = 'brokers/health';
    try {
      const answer = await call({ method: 'GET', path, expect: EVERY_STATUS, timeoutMillis: TIMEOUT_MILLIS });
      if (answer.status < 300) return { state: 'stores' };
      if (answer.status === 500) return failure(`GET ${path} answered 500 ${reasonOf(answer)}`);
      // Any other answer is a refusal, of a role that is no superuser or by a proxy.
      return { state: 'unknown', reason: `GET ${path} answered ${answer.status}; it needs a superuser's role` };
    } catch (error) {
      return failure(messageOf(error).replace(/^Pulsar is unavailable: /, ''));
    }
  }

  async function ask(): Promise<StorageVerdict> {
    const first = await askOnce();
    // One failure may be a busy moment.
    latest = first.state === 'fails' && latest?.state !== 'fails' ? await askOnce() : first;
    failuresCount ||= latest.state === 'stores';
    holdsUntil = performance.now() + HOLDS_MILLIS[latest.state];
    asking = undefined;
    return latest;
  }

  async function verdict(): Promise<StorageVerdict> {
    if (latest && performance.now() < holdsUntil) return latest;
    asking ??= ask();
    return asking;
  }

  return {
    verdict,
    async check() {
      await Promise.race([verdict(), sleep(WAIT_MILLIS)]);
      if (latest?.state === 'fails') throw new EngineDownError('pulsar', latest.reason);
    },
  };
}
