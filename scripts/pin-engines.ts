// Renews src/engines/local/install/pinned-*.ts from src/engines/local/versions.ts. Needs mvn and the network.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  MAVEN_COPY_JARS,
  PULSAR_POM,
  TEMPORAL_RELEASE,
  VERSIONS,
  WHEEL_VERSIONS,
} from '../src/engines/local/versions.js';

const PLATFORM_TAGS = {
  'linux-x64': /manylinux.*x86_64/,
  'linux-arm64': /manylinux.*aarch64/,
  'darwin-x64': /macosx.*x86_64/,
  'darwin-arm64': /macosx.*arm64/,
};

const TEMURIN_PLATFORMS = {
  'linux-x64': 'x64_linux',
  'linux-arm64': 'aarch64_linux',
  'darwin-x64': 'x64_mac',
  'darwin-arm64': 'aarch64_mac',
};

interface IndexPage {
  files: { filename: string; url: string; hashes: { sha256: string } }[];
}

async function wheelsOf(name: string, version: string): Promise<object> {
  const response = await fetch(`https://pypi.org/simple/${name}/`, {
    headers: { accept: 'application/vnd.pypi.simple.v1+json' },
  });
  if (!response.ok) throw new Error(`PyPI answered ${response.status} for ${name}`);
  const files = ((await response.json()) as IndexPage).files.filter((file) => file.filename.includes(`-${version}-`));
  return Object.fromEntries(
    Object.entries(PLATFORM_TAGS).flatMap(([platform, tag]) => {
      const file = files.find(({ filename }) => tag.test(filename));
      if (!file) console.warn(`${name} ${version} has no wheel for ${platform}`);
      return file ? [[platform, { url: file.url, sha256: file.hashes.sha256 }]] : [];
    }),
  );
}

async function sha256At(url: string): Promise<string> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return createHash('sha256')
    .update(Buffer.from(await response.arrayBuffer()))
    .digest('hex');
}

async function temurinArchives(): Promise<object> {
  const version = VERSIONS.temurin;
  const major = Number.parseInt(version, 10);
  const release = `https://github.com/adoptium/temurin${major}-binaries/releases/download/jdk-${encodeURIComponent(version)}`;
  const archives: Record<string, object> = {};
  for (const [platform, tag] of Object.entries(TEMURIN_PLATFORMS)) {
    const url = `${release}/OpenJDK${major}U-jre_${tag}_hotspot_${version.replace('+', '_')}.tar.gz`;
    archives[platform] = { url, sha256: await sha256At(url) };
  }
  return archives;
}

function jarLines(): string[] {
  const folder = mkdtempSync(join(tmpdir(), 'postrider-pins-'));
  try {
    writeFileSync(join(folder, 'pom.xml'), PULSAR_POM);
    const args = [...MAVEN_COPY_JARS, '--strict-checksums', '-Dmdep.useRepositoryLayout=true'];
    execFileSync('mvn', args, { cwd: folder, stdio: 'inherit' });
    const sha256 = (path: string): string =>
      createHash('sha256')
        .update(readFileSync(join(folder, 'jars', path)))
        .digest('hex');
    return readdirSync(join(folder, 'jars'), { recursive: true, encoding: 'utf8' })
      .filter((path) => path.endsWith('.jar'))
      .sort()
      .map((path) => `${sha256(path)} ${path}`);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function write(name: string, code: string): void {
  const file = fileURLToPath(new URL(`../src/engines/local/install/${name}`, import.meta.url));
  writeFileSync(file, `// To renew, run scripts/pin-engines.ts.\n${code}\n`);
  execFileSync('npx', ['biome', 'format', '--write', file], { stdio: 'inherit' });
}

const wheels: Record<string, object> = {};
for (const [name, version] of Object.entries(WHEEL_VERSIONS)) wheels[name] = await wheelsOf(name, version);
write(
  'pinned-wheels.ts',
  `import type { WheelName } from '../versions.js';
import type { PinnedFile } from './download.js';

export const PINNED_WHEELS: Record<WheelName, Record<string, PinnedFile>> = ${JSON.stringify(wheels, null, 2)};`,
);
write(
  'pinned-temurin.ts',
  `import type { PinnedFile } from './download.js';

export const PINNED_TEMURIN: Record<string, PinnedFile> = ${JSON.stringify(await temurinArchives(), null, 2)};`,
);
write(
  'pinned-jars.ts',
  `\n/** Each line: a SHA-256, and the jar's path in a Maven repository. */
export const PINNED_JARS: string = \`${jarLines().join('\n')}\`;`,
);
write(
  'pinned-release.ts',
  `\n/** Of checksums.txt in Temporal's GitHub release. */
export const TEMPORAL_CHECKSUMS_SHA256 = '${await sha256At(`${TEMPORAL_RELEASE}/checksums.txt`)}';`,
);
