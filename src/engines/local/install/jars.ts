import { rename, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { isOnPath, run } from '../programs.js';
import { MAVEN_COPY_JARS, PULSAR_POM, VERSIONS } from '../versions.js';
import { type InstallContext, install, type Source } from './cache.js';
import { type PinnedFile, progressLines, verify, withDownloader } from './download.js';
import type { Java } from './java.js';
import { PINNED_JARS } from './pinned-jars.js';

const MAVEN_CENTRAL = 'https://repo.maven.apache.org/maven2';
const DOWNLOADS_AT_ONCE = 8;

export function pulsarJars(): PinnedFile[] {
  return PINNED_JARS.split('\n').map((line) => ({
    sha256: line.slice(0, 64),
    url: `${MAVEN_CENTRAL}/${line.slice(65)}`,
  }));
}

/** Returns the folder of Pulsar's jars. */
export function installPulsar(java: Java, context: InstallContext): Promise<string> {
  const sources = jarSources(pulsarJars(), java, context);
  const title = `Pulsar ${VERSIONS.pulsar}`;
  return install({ title, folder: `pulsar-${VERSIONS.pulsar}`, megabytes: 600, sources }, context);
}

/** Maven first, since it knows the user's mirror and its credentials; then each jar's own address. */
export function jarSources(jars: readonly PinnedFile[], java: Java, { report, signal }: InstallContext): Source[] {
  return [
    {
      name: 'mvn',
      isAbsent: async () => !(await isOnPath('mvn')),
      async fill(target, scratch) {
        await writeFile(join(scratch, 'pom.xml'), PULSAR_POM);
        const env = { ...process.env, JAVA_HOME: java.home };
        await run('mvn', MAVEN_COPY_JARS, { cwd: scratch, env, signal, timeoutMs: 1_200_000 });
        for (const { url, sha256 } of jars) {
          const jar = join(scratch, 'jars', basename(url));
          await verify(jar, sha256);
          await rename(jar, join(target, basename(url)));
        }
      },
    },
    {
      name: 'Maven Central',
      fill: (target) =>
        withDownloader(signal, async (from) => {
          const progress = progressLines(`${jars.length} jars`, report);
          const waiting = [...jars];
          const failures: unknown[] = [];
          let saved = 0;
          const work = async (): Promise<void> => {
            for (let jar = waiting.shift(); jar && failures.length === 0; jar = waiting.shift()) {
              await from.save(jar, join(target, basename(jar.url)));
              progress(++saved / jars.length);
            }
          };
          // Every download ends before the folder is given up, so none writes into it afterwards.
          await Promise.all(Array.from({ length: DOWNLOADS_AT_ONCE }, () => work().catch((e) => failures.push(e))));
          if (failures.length > 0) throw failures[0];
        }),
    },
  ];
}
