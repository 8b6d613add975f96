import { access, cp, mkdir, readFile, rm, statfs, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { logFile, logsDir, trimLog } from '../../../src/engines/local/engine-log.js';
import { enginePid, launch, stopLeftover } from '../../../src/engines/local/engine-process.js';
import { childrenOf, describeProcess, fromPs } from '../../../src/engines/local/process-identity.js';
import { supervise } from '../../../src/engines/local/supervisor.js';
import { newFolder, setEnv } from './support.js';

vi.mock('node:fs/promises', async (original) => {
  const fs = await original();
  return { ...fs, statfs: vi.fn(fs.statfs) };
});

/** What the supervisor finds when it looks at the disk, of 1,000 MB. */
function setDisk(freeMegabytes, more = {}) {
  vi.mocked(statfs).mockResolvedValue({
    bsize: 1e6,
    blocks: 1_000,
    bavail: freeMegabytes,
    files: 0,
    ffree: 0,
    ...more,
  });
  onTestFinished(() => void vi.mocked(statfs).mockReset());
}

const SERVES = 'touch up; exec sleep 600';

/** Any program can be supervised. Here it is a shell script, which is ready once it has made the file `up`. */
async function supervisionOf(script) {
  const dataDir = await newFolder();
  await mkdir(logsDir(dataDir));
  const engine = {
    async command() {
      await rm(join(dataDir, 'up'), { force: true });
      return { program: '/bin/sh', args: ['-c', script], cwd: dataDir };
    },
    probe: () => access(join(dataDir, 'up')),
  };
  const lines: string[] = [];
  const report = (line) => lines.push(line);
  return { dataDir, name: 'temporal', engine, isNew: true, report, signal: new AbortController().signal, lines };
}

test('a program that dies is started again until it stays up, and a stop ends it', async () => {
  const supervision = await supervisionOf(`if [ -e broken ]; then rm broken; exit 3; fi; ${SERVES}`);
  const { dataDir, lines } = supervision;
  const { stop } = await supervise(supervision);
  onTestFinished(stop);
  await writeFile(join(dataDir, 'broken'), '');
  process.kill(await enginePid(dataDir, 'temporal'), 'SIGKILL');
  await vi.waitUntil(() => lines.length === 3, 60_000);
  expect(lines).toEqual([
    'Temporal stopped (SIGKILL); starting it again',
    expect.stringContaining('did not start (exit code 3); trying again'),
    'Temporal is running again',
  ]);
  const pid = await enginePid(dataDir, 'temporal');
  expect(describeProcess(pid)).toBeDefined();
  await stop();
  expect(describeProcess(pid)).toBeUndefined();
});

test('on a full disk a program is ended, and is started again once there is room to recover', async () => {
  const outages = [];
  const supervision = { ...(await supervisionOf(SERVES)), onOutage: (reason) => outages.push(reason) };
  const { dataDir, lines } = supervision;
  onTestFinished((await supervise(supervision)).stop);
  for (const [free, more, said] of [
    [3, {}, 'it has 3 MB free, and Temporal needs 120 MB'],
    [119, {}, 'it has 119 MB free, and Temporal needs 120 MB'],
    [500, { files: 10 }, 'it has no inodes left'],
  ]) {
    setDisk(free, more);
    await vi.waitUntil(() => outages.at(-1) === `the disk is full: ${said}`, 60_000);
    expect(await enginePid(dataDir, 'temporal')).toBeUndefined();
  }
  setDisk(120);
  await vi.waitUntil(() => outages.at(-1) === undefined, 60_000);
  expect(lines).toEqual([
    expect.stringMatching(/^Temporal cannot run, because the disk is full/),
    expect.stringContaining(`Free some space on the disk of ${dataDir}`),
    'Temporal is running again',
  ]);
});

test('a first start on a disk that fills up says so', async () => {
  setDisk(3);
  await expect(supervise(await supervisionOf('exec sleep 600'))).rejects.toThrow(/did not start .*the disk is full/);
});

test('a kill reaches suspended children in groups of their own, as Postgres has them', async () => {
  const { dataDir } = await supervisionOf('');
  const script = "require('node:child_process').spawn('sleep', ['600'], { detached: true })";
  const running = launch(dataDir, 'postgres', { program: process.execPath, args: ['-e', script], cwd: dataDir });
  onTestFinished(running.kill);
  const pid = await enginePid(dataDir, 'postgres');
  const child = await vi.waitUntil(
    () => childrenOf(pid).find((each) => describeProcess(each).name === 'sleep'),
    60_000,
  );
  expect(running.isSuspended()).toBe(false);
  for (const each of [pid, child]) process.kill(each, 'SIGSTOP');
  await vi.waitUntil(() => running.isSuspended() && fromPs(child).isSuspended, 60_000);
  expect(fromPs(child).parent).toBe(pid);
  running.kill();
  await vi.waitUntil(() => describeProcess(child) === undefined, 60_000);
});

test('a first start that fails shows the end of the log, without stack frames', async () => {
  const supervision = await supervisionOf('echo "the cause"; echo "  at a.Frame"; exit 2');
  await expect(supervise(supervision)).rejects.toThrow(/\(exit code 2\).*temporal.log:\n {2}the cause\n.*compose up/);
});

test("an engine does not get Postrider's environment", async () => {
  setEnv({ POSTRIDER_DATABASE_URL: 'secret' });
  const supervision = await supervisionOf(`env; ${SERVES}`);
  await (await supervise(supervision)).stop();
  const log = await readFile(logFile(supervision.dataDir, 'temporal'), 'utf8');
  expect(log).toContain('PATH=');
  expect(log).not.toContain('POSTRIDER_DATABASE_URL');
});

test('a leftover is stopped, but not for a copy of its folder, nor a stranger that got its pid', async () => {
  const { dataDir, engine, report } = await supervisionOf('exec sleep 600');
  const leftover = launch(dataDir, 'temporal', await engine.command());
  onTestFinished(leftover.stop);
  const file = join(dataDir, 'temporal.pid');
  const record = JSON.parse(await readFile(file, 'utf8'));

  const copy = await newFolder();
  await cp(dataDir, copy, { recursive: true });
  await stopLeftover(copy, 'temporal', report);
  await writeFile(file, JSON.stringify({ ...record, started: 'earlier' }));
  await stopLeftover(dataDir, 'temporal', report);
  expect(describeProcess(record.pid)).toBeDefined();

  await writeFile(file, JSON.stringify(record));
  await stopLeftover(dataDir, 'temporal', report);
  expect((await leftover.ended).how).toBe('SIGTERM');
});

test('a log moves aside once it is too long', async () => {
  const file = join(await newFolder(), 'engine.log');
  await writeFile(file, '12345');
  await trimLog(file, 5);
  expect(await readFile(file, 'utf8')).toBe('12345');
  await trimLog(file, 4);
  expect([await readFile(file, 'utf8'), await readFile(`${file}.1`, 'utf8')]).toEqual(['', '12345']);
});
