import { execFile } from 'node:child_process';
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { packageFile } from '../../src/platform/package-files.js';
import { launchBrowser, newPage } from '../support/browser.js';
import { ownStack } from '../support/own-stack.js';
import { cleanEnvironment } from '../support/postrider-process.js';

const stack = await ownStack();
const SLOW = { timeout: 900_000 };

async function run(cwd, command, ...args) {
  const { stdout } = await promisify(execFile)(command, args, { cwd, env: cleanEnvironment(), maxBuffer: 1e8 });
  return stdout.trim();
}

/** The working tree as a repository of its own, so that what is tested need not be committed yet. */
const clone = join(stack.folder, 'clone');
for (const file of (await run(packageFile('.'), 'git', 'ls-files', '--cached', '--others', '--exclude-standard')).split(
  '\n',
)) {
  if (existsSync(packageFile(file))) cpSync(packageFile(file), join(clone, file));
}
await run(clone, 'git', 'init');
await run(clone, 'git', 'add', '.');
await run(clone, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '-m', 'Test');

// Neither line ends nor modes may matter, so the files are left as a checkout on Windows or under umask 077 has them.
for (const [, file] of (await run(clone, 'git', 'ls-files', '--eol')).matchAll(/^i\/lf .*\t(.*)$/gm)) {
  writeFileSync(join(clone, file), readFileSync(join(clone, file), 'utf8').replaceAll('\n', '\r\n'));
  chmodSync(join(clone, file), 0o600);
}

async function expectDelivery(args, options, whileRunning = async (_broker, _event) => {}) {
  const broker = await stack.spawn(args, options).ready(600_000);
  const event = await broker.publish('NominalTest-PUB');
  for (const code of ['NominalTest-SUB1', 'NominalTest-SUB2']) await broker.reaches('delivered', { code }, event);
  await whileRunning(broker, event);
  await broker.stop('SIGINT');
  expect(await broker.isReady()).toBe(false);
  return broker;
}

async function installed(name, source) {
  const cwd = join(stack.folder, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{}');
  await run(cwd, 'npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', source);
  return { cwd, command: [join(cwd, 'node_modules/.bin/postrider')] };
}

async function installedFromGit() {
  // npm cannot read a git URL that holds a space.
  const repository = `${stack.folder.replaceAll(' ', '-')}.git`;
  await run(clone, 'git', 'clone', '--bare', '.', repository);
  return installed('from git', `git+${pathToFileURL(repository)}`).finally(() => run(clone, 'rm', '-rf', repository));
}

// This install is the longest and needs no engine, so it runs beside the first two tests. The third reports a failure.
const fromGit = installedFromGit();
const fromGitEnded = fromGit.catch(() => {});
afterAll(() => fromGitEnded);

/** A PATH with every program of this one but Java. */
function pathWithoutJava() {
  const bin = join(stack.folder, 'bin');
  mkdirSync(bin);
  const linked = new Set(['java']);
  for (const folder of process.env.PATH.split(delimiter).filter((each) => existsSync(each))) {
    for (const name of readdirSync(folder).filter((each) => !linked.has(each))) {
      symlinkSync(join(folder, name), join(bin, name));
      linked.add(name);
    }
  }
  return bin;
}

test('in a fresh clone, with CRLF and under umask 077, npm start alone delivers an event', SLOW, async () => {
  const command = ['sh', '-c', 'umask 077; exec npm "$@"', 'sh'];
  const { output } = await expectDelivery(['start'], { cwd: clone, command });
  expect(output).toMatch(/Installing the packages.*Postrider is ready/s);
});

test(
  "installed from npm pack's tarball, with no Java on the PATH, the broker, the commands, the client and the dashboard work",
  SLOW,
  async () => {
    const tarball = (await run(clone, 'npm', 'pack', '--silent')).split('\n').at(-1);
    const env = { PATH: pathWithoutJava(), JAVA_HOME: '' };
    const options = { ...(await installed('from tarball', join(clone, tarball))), env };
    await expectDelivery(['start', '--samples'], options, async (broker, event) => {
      for (const args of [['doctor'], ['publish', 'NominalTest-PUB', '{}'], ['deliveries'], ['export']]) {
        const command = stack.spawn(args, options);
        expect(await command.exited, command.output).toBe(0);
      }

      const program = `import { Postrider } from 'postrider/client';
      console.log((await new Postrider({ url: '${broker.url}' }).events.get('${event.id}')).publicationCode);`;
      expect(await run(options.cwd, process.execPath, '--input-type=module', '--eval', program)).toBe(
        'NominalTest-PUB',
      );

      const browser = await launchBrowser();
      try {
        const { page } = await newPage(browser);
        await page.goto(broker.url);
        await page.getByText('NominalTest-SUB1').first().waitFor();
      } finally {
        await browser.close();
      }
    });
  },
);

test('installed from a git URL, it delivers an event', SLOW, async () => {
  await expectDelivery(['start', '--samples'], await fromGit);
});
