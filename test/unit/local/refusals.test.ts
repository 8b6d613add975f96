import { mkdir, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openDataFolder } from '../../../src/engines/local/data-folder.js';
import { cacheDir } from '../../../src/engines/local/folders.js';
import { assertSupportedPlatform } from '../../../src/engines/local/install/platform.js';
import { DEFAULT_PORTS, defaultDataDir, startLocalStack } from '../../../src/engines/local/stack.js';
import { VERSIONS } from '../../../src/engines/local/versions.js';
import { newFolder, serve, setEnv } from './support.js';

const start = (options) =>
  startLocalStack({
    portOffset: 0,
    engines: ['postgres'],
    report() {},
    signal: new AbortController().signal,
    ...options,
  });
const recordOf = (changes) =>
  JSON.stringify({
    format: 1,
    engines: { postgres: { version: VERSIONS.postgres, portOffset: 0, ports: [5433], ready: true, ...changes } },
  });

test.each([
  ['another version', recordOf({ version: '9' }), /made by Postgres 9, and this Postrider runs/],
  ['other ports', recordOf({ portOffset: 100, ports: [5533] }), /5533, not 5433. Set POSTRIDER_PORT_OFFSET to 100/],
  ['a newer format', '{"format": 2}', /has format 2/],
  ['the wrong shape', 'null', /is damaged/],
  ['broken JSON', '{', /Cannot read .*stack.json/],
])('a data folder that records %s is refused, and left unlocked', async (_, record, message) => {
  const dataDir = await newFolder();
  await writeFile(join(dataDir, 'stack.json'), record);
  await expect(start({ dataDir })).rejects.toThrow(message);
  await expect(start({ dataDir })).rejects.toThrow(message);
});

test("a folder that is not Postrider's is left alone", async () => {
  const dataDir = await newFolder();
  await mkdir(join(dataDir, 'postgres/mine'), { recursive: true });
  await expect(start({ dataDir })).rejects.toThrow("does not record it as Postrider's");
  expect(await readdir(join(dataDir, 'postgres'))).toEqual(['mine']);
});

test("an engine's folder is emptied until the engine has once been ready, and never after", async () => {
  const dataDir = await newFolder();
  const findings: string[][] = [];
  for (const becomesReady of [false, true, false]) {
    const folder = await openDataFolder(dataDir);
    await folder.prepare('temporal', { portOffset: 0, ports: [7233] });
    findings.push(await readdir(join(dataDir, 'temporal')));
    await writeFile(join(dataDir, 'temporal/data'), '');
    if (becomesReady) folder.markReady('temporal');
    folder.unlock();
  }
  expect(findings).toEqual([[], [], ['data']]);
});

test('a second start on a data folder is refused', async () => {
  const dataDir = await newFolder();
  onTestFinished((await openDataFolder(dataDir)).unlock);
  await expect(start({ dataDir })).rejects.toThrow(`Another Postrider (pid ${process.pid}) is already running`);
});

test('a port in use is named, with its fix', async () => {
  const { port } = await serve();
  await expect(start({ dataDir: await newFolder(), portOffset: port - DEFAULT_PORTS.postgres })).rejects.toThrow(
    new RegExp(`Port ${port}, which Postgres needs, is in use.*POSTRIDER_PORT_OFFSET`),
  );
});

test.each([60_000, -4000, 1.5, Number.NaN])('the port offset %s is refused', async (portOffset) => {
  await expect(start({ dataDir: await newFolder(), portOffset })).rejects.toThrow(`OFFSET is ${portOffset}.`);
});

test('a data folder that cannot be made is named, with its fix', async () => {
  const file = join(await newFolder(), 'file');
  await writeFile(file, '');
  await expect(start({ dataDir: join(file, 'data') })).rejects.toThrow(/Cannot write to .*POSTRIDER_DATA_DIR/);
});

test('other platforms are pointed to WSL and Compose', () => {
  expect(() => assertSupportedPlatform('win32', 'x64')).toThrow(/WSL.*docker compose up/);
  expect(() => assertSupportedPlatform('linux', 's390x')).toThrow(/linux on s390x.*docker compose up/);
});

test('with every engine given by address, no folder is touched', async () => {
  const dataDir = await newFolder();
  expect((await start({ dataDir, engines: [] })).ports).toEqual([]);
  expect(await readdir(dataDir)).toEqual([]);
});

test('each port offset has its own data folder, and all share the cache', () => {
  setEnv({ XDG_DATA_HOME: '/data', XDG_CACHE_HOME: '/cache', POSTRIDER_CACHE_DIR: '' });
  expect([defaultDataDir(0), defaultDataDir(100), cacheDir()]).toEqual([
    '/data/postrider/stack-0',
    '/data/postrider/stack-100',
    '/cache/postrider',
  ]);
});
