import { mkdir, readdir, readFile, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { create } from 'tar';
import { describe, expect, test } from 'vitest';
import { install } from '../../../src/engines/local/install/cache.js';
import { installPulsar, repositorySource } from '../../../src/engines/local/install/jars.js';
import { findJava, temurinSource } from '../../../src/engines/local/install/java.js';
import { findTemporal } from '../../../src/engines/local/install/temporal-programs.js';
import { newFolder, newMachine, serve, serveFiles, setEnv, sha256 } from './support.js';

const TOOL = { title: 'Tool', folder: 'tool-1', megabytes: 1 };

describe('on a closed network', () => {
  /** Every package manager fails, and a proxy refuses every host but loopback. */
  async function triesOf(find, more = {}) {
    const machine = await newMachine({ micromamba: 'exit 1', pip3: 'exit 1', mvn: 'exit 1' });
    const [proxy, hosts] = [await serve(), []];
    proxy.server.on('connect', (request, socket) => {
      hosts.push(request.url.replace(':443', ''));
      socket.on('error', () => {}).end('HTTP/1.1 403 Forbidden\r\n\r\n');
    });
    setEnv({ https_proxy: proxy.url, no_proxy: '127.0.0.1' });
    await expect(find({ ...machine, ...more })).rejects.toThrow('Could not install');
    return { hosts, sources: machine.lines.flatMap((line) => /^Installing .* from (.*)/.exec(line)?.[1] ?? []) };
  }

  test.each([
    ["Temporal's GitHub release", findTemporal],
    ["Eclipse Temurin's GitHub release", findJava],
  ])('%s comes first and wheels last, and each host is asked once', async (makers, find) => {
    expect(await triesOf(find)).toEqual({
      sources: [makers, 'conda-forge', 'pip', 'PyPI'],
      hosts: ['github.com', 'files.pythonhosted.org'],
    });
  });

  test("the jars come from the user's mirror first, and from Google's last", async () => {
    const mavenMirror = await serveFiles({});
    const { sources } = await triesOf((context) => installPulsar({ home: '' }, context), { mavenMirror });
    expect(sources).toEqual(['POSTRIDER_MAVEN_MIRROR', 'mvn', 'Maven Central', "Google's mirror of Maven Central"]);
  });
});

describe("Temurin's archive", () => {
  async function installArchive(home, script) {
    const folder = await newFolder();
    const inner = join(folder, 'jdk-25-jre', home);
    for (const path of ['bin', 'legal/java.base', 'legal/java.xml'])
      await mkdir(join(inner, path), { recursive: true });
    await writeFile(join(inner, 'bin/java'), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    await writeFile(join(inner, 'legal/java.base/LICENSE'), 'text', { mode: 0o444 });
    await symlink('../java.base/LICENSE', join(inner, 'legal/java.xml/LICENSE'));
    await create({ gzip: true, cwd: folder, file: join(folder, 'archive') }, ['jdk-25-jre']);
    const [archive, machine] = [await readFile(join(folder, 'archive')), await newMachine()];
    const file = { url: `${await serveFiles({ 'jre.tar.gz': archive })}/jre.tar.gz`, sha256: sha256(archive) };
    return install({ ...TOOL, sources: [temurinSource(file, machine)] }, machine);
  }

  test.each(['.', 'Contents/Home'])('is unpacked from its folder %s, as on Linux and macOS', async (home) => {
    const folder = await installArchive(home, 'exit 0');
    expect(await readdir(folder)).toEqual(['bin', 'legal']);
    expect(await readFile(join(folder, 'legal/java.xml/LICENSE'), 'utf8')).toBe('text');
  });

  test('is not kept if its Java does not run on this machine', async () => {
    await expect(installArchive('.', 'echo "Error: no libc"; exit 127')).rejects.toThrow('no libc');
  });
});

describe('a Maven repository', () => {
  const FILES = Object.fromEntries(Array.from({ length: 20 }, (_, n) => [`group/${n}.jar`, `jar ${n}`]));
  const JARS = Object.entries(FILES).map(([path, content]) => ({ path, sha256: sha256(content) }));

  /** `refusalOf` may give a status and headers in place of a jar. */
  async function repository(refusalOf = () => undefined) {
    const served = [];
    const { url } = await serve((request, response) => {
      const [path, refusal] = [request.url.slice(1), refusalOf(request, served)];
      if (refusal) return response.writeHead(...refusal).end();
      served.push(path);
      response.end(FILES[path]);
    });
    return { url, served };
  }
  const installFrom = (machine, ...urls) =>
    install(
      { ...TOOL, sources: urls.map((url) => repositorySource({ name: 'Central', url }, JARS, machine)) },
      machine,
    );

  test.each([
    ['in seconds', () => ({ 'retry-after': '2' })],
    ['as a date', (until) => ({ 'retry-after': new Date(until + 1_000).toUTCString() })],
    ['not at all', () => ({})],
  ])('that answers 429, with the wait given %s, is left alone until then', async (_, headersOf) => {
    const [machine, refused] = [await newMachine(), []];
    let until = 0;
    const { url } = await repository((request) => {
      until ||= Date.now() + 1_900;
      return Date.now() < until && refused.push(request.url) && [429, headersOf(until)];
    });
    expect(await readdir(await installFrom(machine, url))).toHaveLength(20);
    expect(new Set(refused).size).toBe(refused.length);
    expect(machine.lines).toContainEqual(expect.stringMatching(/answers 429; waiting \d s/));
  });

  const limited = () => repository((_, served) => served.length >= 12 && [429, { 'retry-after': '3600' }]);

  test('that asks for an hour is left for the next, which sends only the missing jars', async () => {
    const [machine, first, second] = [await newMachine(), await limited(), await repository()];
    expect(await readdir(await installFrom(machine, first.url, second.url))).toHaveLength(20);
    expect([...first.served, ...second.served].sort()).toEqual(Object.keys(FILES).sort());
    expect(machine.lines).toContainEqual(expect.stringContaining('429, and asks for a wait of 3600 s'));
  });

  test('that fails leaves its verified jars for the next start, which checks them again', async () => {
    const [machine, first, second] = [await newMachine(), await limited(), await repository()];
    await expect(installFrom(machine, first.url)).rejects.toThrow('429');
    await writeFile(join(machine.cacheDir, 'tool-1.unfinished', first.served[0].replace('group/', '')), 'damaged');
    expect(await readdir(await installFrom(machine, second.url))).toHaveLength(20);
    expect(second.served).toHaveLength(20 - 12 + 1);
    expect(await readdir(machine.cacheDir)).toEqual(['tool-1']);
  });

  test('gets the password in its URL, which no message shows', async () => {
    const machine = await newMachine();
    const { url } = await repository(({ headers }) => headers.authorization !== `Basic ${btoa('me:s@cret')}` && [401]);
    const as = (password) => `${url.replace('//', `//me:${password}@`)}/`;
    await expect(installFrom(machine, as('wrong-s%cret'))).rejects.toThrow(`Central: ${url}/group/`);
    expect(await readdir(await installFrom(machine, as('s%40cret')))).toHaveLength(20);
    expect(machine.lines.join()).not.toContain('cret');
  });
});
