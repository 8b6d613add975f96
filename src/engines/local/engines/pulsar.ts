import { mkdir, rm, symlink, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { PULSAR_DISK_LIMIT } from '../disk.js';
import { installPulsar, pulsarJars } from '../install/jars.js';
import { findJava } from '../install/java.js';
import { LOOPBACK, type Ports } from '../ports.js';
import { ask } from './ask.js';
import type { EngineContext, LocalEngine } from './engine.js';
import { JOURNAL_BACKUPS, JOURNAL_FILE_MEGABYTES, repairJournal } from './pulsar-journal.js';

const OPENED_PACKAGES = [
  'java.base/java.io',
  'java.base/java.nio',
  'java.base/java.util.zip',
  'java.base/sun.net',
  'java.base/jdk.internal.misc',
  'java.base/jdk.internal.platform',
  'java.management/sun.management',
  'jdk.management/com.sun.management.internal',
];

const JVM_OPTIONS = [
  '-Xmx512m',
  '-XX:MaxDirectMemorySize=512m',
  // A broker out of memory limps on; one that exits is started again.
  '-XX:+ExitOnOutOfMemoryError',
  '-XX:-UsePerfData',
  // On a small machine the optimizing compiler and a concurrent collector take the CPU that deliveries need.
  '-XX:TieredStopAtLevel=1',
  '-XX:+UseSerialGC',
  '-Djava.net.preferIPv4Stack=true',
  '-Dio.netty.tryReflectionSetAccessible=true',
  '-Dlog4j.shutdownHookEnabled=false',
  '-Dlog4j.configurationFile=log4j2.properties',
  ...OPENED_PACKAGES.map((name) => `--add-opens=${name}=ALL-UNNAMED`),
];

const LOGGING = {
  'appender.out.type': 'Console',
  'appender.out.name': 'out',
  'appender.out.layout.type': 'PatternLayout',
  'appender.out.layout.pattern': '%d{ISO8601} %-5level %c{1} %msg%n',
  'rootLogger.level': 'warn',
  'rootLogger.appenderRef.out.ref': 'out',
};

/** Read by both the broker and its bookie, the process that stores the messages. */
function settings(ports: Ports): Record<string, string | number | boolean> {
  return {
    clusterName: 'standalone',
    bindAddress: LOOPBACK,
    advertisedAddress: LOOPBACK,
    brokerServicePort: ports.pulsar,
    webServicePort: ports.pulsarWeb,
    webSocketServiceEnabled: true,
    // A frozen client keeps its Exclusive subscription this long. Ours ping every 10 s.
    webSocketSessionIdleTimeoutMillis: 30_000,
    // The same for pulsar-client, which is dropped after two of these without an answer.
    keepAliveIntervalSeconds: 15,
    // A message passes through each of these pools. With one thread in each, many messages share a wake-up.
    numIOThreads: 1,
    bookkeeperClientNumIoThreads: 1,
    bookkeeperClientNumWorkerThreads: 1,
    topicOrderedExecutorThreadNum: 1,
    serverNumIOThreads: 1,
    numAddWorkerThreads: 0,
    webSocketNumIoThreads: 1,
    managedLedgerDefaultEnsembleSize: 1,
    managedLedgerDefaultWriteQuorum: 1,
    managedLedgerDefaultAckQuorum: 1,
    loadManagerClassName: 'org.apache.pulsar.broker.loadbalance.NoopLoadManager',
    loadBalancerEnabled: false,
    brokerDeleteInactiveTopicsEnabled: false,
    allowLoopback: true,
    // Without this the bookie listens on every interface.
    listeningInterface: process.platform === 'darwin' ? 'lo0' : 'lo',
    allowEphemeralPorts: true,
    enableLocalTransport: false,
    // A send is confirmed only once it is on the disk, which the stock standalone does not wait for.
    journalWriteData: true,
    journalSyncData: true,
    journalFlushWhenQueueEmpty: true,
    journalMaxGroupWaitMSec: 1,
    journalMaxSizeMB: JOURNAL_FILE_MEGABYTES,
    journalMaxBackups: JOURNAL_BACKUPS,
    // Messages past their retention are freed only from files that are closed, which by default takes 1 GB.
    logSizeLimit: 128 * 2 ** 20,
    ledgerStorageClass: 'org.apache.bookkeeper.bookie.storage.ldb.DbLedgerStorage',
    dbStorage_writeCacheMaxSizeMb: 32,
    dbStorage_readAheadCacheMaxSizeMb: 32,
    diskUsageThreshold: PULSAR_DISK_LIMIT,
    diskUsageWarnThreshold: PULSAR_DISK_LIMIT,
  };
}

function asProperties(values: object): string {
  return Object.entries(values)
    .map(([key, value]) => `${key}=${value}\n`)
    .join('');
}

export async function localPulsar(context: EngineContext): Promise<LocalEngine> {
  const { folder, ports } = context;
  const java = await findJava(context);
  const jars = await installPulsar(java, context);

  async function get(path: string, signal: AbortSignal): Promise<string> {
    const { status, text } = await ask(ports.pulsarWeb, `/admin/v2/${path}`, signal);
    if (status !== 200) throw new Error(`${path} answers ${status}`);
    return text;
  }

  return {
    // Paths are relative, the jars' through a link, so that no space or colon in a folder's name needs quoting.
    async command() {
      await repairJournal(join(folder, 'bookkeeper', 'current'));
      await writeFile(join(folder, 'standalone.conf'), asProperties(settings(ports)));
      await writeFile(join(folder, 'log4j2.properties'), asProperties(LOGGING));
      await rm(join(folder, 'lib'), { force: true });
      await symlink(jars, join(folder, 'lib'));
      // Native libraries are unpacked here at each start, and stay behind when Java is killed.
      const tmp = join(folder, 'tmp');
      await rm(tmp, { recursive: true, force: true });
      await mkdir(tmp);
      const args = [
        ...[...JVM_OPTIONS, `-Djava.io.tmpdir=${tmp}`, 'org.apache.pulsar.PulsarStandaloneStarter'],
        ...['--config', 'standalone.conf', '--no-functions-worker', '--no-stream-storage'],
        // --metadata-dir would be made absolute and parsed as a URI, which fails on a space.
        ...['--advertised-address', LOOPBACK, '--metadata-url', 'rocksdb:metadata'],
        ...['--bookkeeper-dir', 'bookkeeper', '--bookkeeper-port', `${ports.bookie}`],
      ];
      // Listed one by one: `lib/*` would load them in the file system's order, which differs between machines.
      const classPath = pulsarJars().map(({ path }) => `lib/${basename(path)}`);
      return { program: join(java.home, 'bin', 'java'), args, cwd: folder, env: { CLASSPATH: classPath.join(':') } };
    },

    async probe(signal) {
      await get('brokers/ready', signal);
      const namespaces = await get('namespaces/public', signal);
      if (!namespaces.includes('"public/default"')) throw new Error('the namespace public/default is missing');
      await get('brokers/health', signal);
    },

    // The broker sends itself a message and reads it back. All else goes on answering when the bookie has stopped.
    check: async (signal) => void (await get('brokers/health', signal)),
  };
}
