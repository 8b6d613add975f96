import { findTemporal } from '../install/temporal-programs.js';
import { isListening, LOOPBACK } from '../ports.js';
import { engineEnvironment, run } from '../programs.js';
import { ask } from './ask.js';
import type { EngineContext, LocalEngine } from './engine.js';

const RETENTION_DAYS = 30;

// Together these two lists nearly double the number of workflows a second.
const SQLITE_PRAGMAS = [
  'journal_mode=WAL',
  'synchronous=NORMAL',
  'cache_size=-65536',
  'temp_store=MEMORY',
  'wal_autocheckpoint=10000',
];
const DYNAMIC_CONFIG = [
  'system.forceSearchAttributesCacheRefreshOnRead=false',
  'matching.numTaskqueueReadPartitions=1',
  'matching.numTaskqueueWritePartitions=1',
  'system.enableActivityEagerExecution=true',
];

/** Collects garbage a quarter as often, for a few hundred MB. */
const GO_RUNTIME = { GOGC: '400' };

export async function localTemporal(context: EngineContext): Promise<LocalEngine> {
  const { folder, ports } = context;
  const program = await findTemporal(context);
  const args = [
    ...['server', 'start-dev', '--ip', LOOPBACK, '--ui-disable-news-fetch'],
    ...['--port', `${ports.temporal}`, '--ui-port', `${ports.temporalUi}`],
    ...['--http-port', `${ports.temporalHttp}`, '--metrics-port', `${ports.temporalMetrics}`],
    // Relative, since the name becomes part of a URI, where a folder's `?`, `#` or `%` would be misread.
    ...['--db-filename', 'temporal.db'],
    ...SQLITE_PRAGMAS.flatMap((pragma) => ['--sqlite-pragma', pragma]),
    ...DYNAMIC_CONFIG.flatMap((value) => ['--dynamic-config-value', value]),
  ];

  return {
    command: async () => ({ program, args, cwd: folder, env: GO_RUNTIME }),

    // Raising the retention from its one day also proves that the server and its database work.
    async probe(signal) {
      for (const port of [ports.temporal, ports.temporalUi]) {
        if (!(await isListening(port))) throw new Error(`nothing listens on port ${port}`);
      }
      const update = ['operator', 'namespace', 'update', '--retention', `${RETENTION_DAYS * 24}h`];
      const server = ['--address', `${LOOPBACK}:${ports.temporal}`, '--namespace', 'default'];
      // The user's own profiles may add TLS or a key meant for another server.
      const noProfiles = ['--disable-config-file', '--env-file', 'none.yaml'];
      await run(program, [...update, ...server, ...noProfiles], { cwd: folder, env: engineEnvironment(), signal });
    },

    // This reads the database. A server that is merely busy answers 429.
    async check(signal) {
      const { status } = await ask(ports.temporalHttp, '/api/v1/namespaces/default', signal);
      if (status >= 500) throw new Error(`it answers ${status}`);
    },
  };
}
