import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { isOnPath, run } from '../programs.js';
import { MAVEN_COPY_JARS, PULSAR_POM, VERSIONS } from '../versions.js';
import { type InstallContext, install, type Source } from './cache.js';
import { progressLines, verify, withDownloader } from './download.js';
import type { Java } from './java.js';
import { PINNED_JARS } from './pinned-jars.js';

interface Jar {
  /** In a Maven repository. */
  path: string;
  sha256: string;
}

interface Repository {
  name: string;
  url: string;
}

/** Maven Central limits the requests of each address, which a company or a CI service may have used up. */
const PUBLIC_REPOSITORIES: readonly Repository[] = [
  { name: 'Maven Central', url: 'https://repo.maven.apache.org/maven2' },
  { name: "Google's mirror of Maven Central", url: 'https://maven-central.storage-download.googleapis.com/maven2' },
];
const DOWNLOADS_AT_ONCE = 8;

export function pulsarJars(): Jar[] {
  return PINNED_JARS.split('\n').map((line) => ({ sha256: line.slice(0, 64), path: line.slice(65) }));
}

/** Returns the folder of Pulsar's jars. Every source gives the makers' own files, as the checksums prove. */
export function installPulsar(java: Java, context: InstallContext): Promise<string> {
  const jars = pulsarJars();
  const { mavenMirror: url } = context;
  const sources = [
    ...(url ? [repositorySource({ name: 'POSTRIDER_MAVEN_MIRROR', url }, jars, context)] : []),
    mavenSource(jars, java, context),
    ...PUBLIC_REPOSITORIES.map((repository) => repositorySource(repository, jars, context)),
  ];
  const title = `Pulsar ${VERSIONS.pulsar}`;
  const fix = 'Check the network (behind a proxy, set HTTPS_PROXY), or set POSTRIDER_MAVEN_MIRROR, and start again.';
  return install({ title, folder: `pulsar-${VERSIONS.pulsar}`, megabytes: 600, sources, fix }, context);
}

/** Where the verified jars of a failed install wait for the next source, or the next start. */
const unfinishedOf = (destination: string): string => `${destination}.unfinished`;

/** Maven knows the user's mirror and its credentials, and keeps what it has downloaded. */
function mavenSource(jars: readonly Jar[], java: Java, { signal }: InstallContext): Source {
  return {
    name: 'mvn',
    isAbsent: async () => !(await isOnPath('mvn')),
    async fill(target, scratch, destination) {
      await writeFile(join(scratch, 'pom.xml'), PULSAR_POM);
      const env = { ...process.env, JAVA_HOME: java.home };
      await run('mvn', MAVEN_COPY_JARS, { cwd: scratch, env, signal, timeoutMs: 1_200_000 });
      for (const { path, sha256 } of jars) {
        const jar = join(scratch, 'jars', basename(path));
        await verify(jar, sha256);
        await rename(jar, join(target, basename(path)));
      }
      await rm(unfinishedOf(destination), { recursive: true, force: true });
    },
  };
}

export function repositorySource({ name, url }: Repository, jars: readonly Jar[], context: InstallContext): Source {
  return {
    name,
    async fill(target, _scratch, destination) {
      const unfinished = unfinishedOf(destination);
      const progress = progressLines(`${jars.length} jars`, context.report);
      const verified: string[] = [];
      try {
        await withDownloader(context, (from) =>
          sideBySide(jars, async ({ path, sha256 }) => {
            const file = join(target, basename(path));
            // It is moved, so that of two installs at once only one gets it.
            await rename(join(unfinished, basename(path)), file)
              .then(() => verify(file, sha256))
              .catch(() => from.save({ url: `${url.replace(/\/+$/, '')}/${path}`, sha256 }, file));
            progress(verified.push(basename(path)) / jars.length);
          }),
        );
      } catch (error) {
        if (verified.length > 0) await mkdir(unfinished, { recursive: true });
        for (const jar of verified) await rename(join(target, jar), join(unfinished, jar));
        throw error;
      }
      await rm(unfinished, { recursive: true, force: true });
    },
  };
}

/** After a failure no more work begins, and all that has begun ends first, so that none writes into a folder later. */
async function sideBySide(jars: readonly Jar[], work: (jar: Jar) => Promise<void>): Promise<void> {
  const waiting = [...jars];
  const failures: unknown[] = [];
  const takeTurns = async (): Promise<void> => {
    for (let jar = waiting.shift(); jar && failures.length === 0; jar = waiting.shift()) {
      await work(jar).catch((error: unknown) => failures.push(error));
    }
  };
  await Promise.all(Array.from({ length: DOWNLOADS_AT_ONCE }, takeTurns));
  if (failures.length > 0) throw failures[0];
}
