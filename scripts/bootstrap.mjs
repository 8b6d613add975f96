// Runs before `npm start` and the tests: installs and builds whatever a clone lacks.
import { spawnSync } from 'node:child_process';
import { fromRoot, isBuilt, isInstalled } from './freshness.mjs';

function run(what, command, ...args) {
  console.log(what);
  const { status } = spawnSync(command, args, { cwd: fromRoot('.'), stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 20)) {
  console.error(`This is Node ${process.versions.node}, and Postrider needs 20.20 or later. See https://nodejs.org.`);
  process.exit(1);
}
if (!isInstalled()) run('Installing the packages', 'npm', 'ci', '--include=dev', '--no-audit', '--no-fund');
if (!isBuilt()) run('Building', process.execPath, 'scripts/build.mjs');
