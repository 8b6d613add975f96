import { ENGINES, type Engine, EngineDownError, messageOf } from '../domain/errors.js';
import { sleep } from './tasks.js';

/** Probes come from many sides, and must not load an engine that is already struggling. */
const CACHE_MILLIS = 500;
const CHECK_TIMEOUT_MILLIS = 2_000;

interface Component {
  readonly status: 'UP' | 'DOWN';
  readonly reason?: string;
}

export type CheckEngines = () => Promise<Record<Engine, Component>>;

async function probe(check: () => Promise<void>): Promise<Component> {
  const answered = new AbortController();
  const timeout = sleep(CHECK_TIMEOUT_MILLIS, answered.signal).then(() => {
    throw new Error(`no answer within ${CHECK_TIMEOUT_MILLIS / 1000} s`);
  });
  try {
    await Promise.race([check(), timeout]);
    return { status: 'UP' };
  } catch (error) {
    return { status: 'DOWN', reason: messageOf(error) };
  } finally {
    answered.abort();
  }
}

/** `outages` come from the supervisor of local engines. They name the cause, which a refused connection does not. */
export function createEngineCheck(
  checks: Readonly<Record<Engine, () => Promise<void>>>,
  outages?: ReadonlyMap<Engine, string | undefined>,
): CheckEngines {
  let latest: ReturnType<CheckEngines> | undefined;

  async function check(engine: Engine): Promise<void> {
    const outage = outages?.get(engine);
    if (outage !== undefined) throw new EngineDownError(engine, outage);
    await checks[engine]();
  }

  async function checkAll(): ReturnType<CheckEngines> {
    const entries = await Promise.all(ENGINES.map(async (engine) => [engine, await probe(() => check(engine))]));
    setTimeout(() => {
      latest = undefined;
    }, CACHE_MILLIS).unref();
    return Object.fromEntries(entries);
  }

  return () => {
    latest ??= checkAll();
    return latest;
  };
}
