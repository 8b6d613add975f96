import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, openSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';

const LOGGER = new URL('../../../src/platform/logger.ts', import.meta.url);

test.for(['json', 'pretty'])('a %s log on a full disk does not stop the process', (format, { skip }) => {
  skip(!existsSync('/dev/full'), 'only Linux has a file that is always full');
  const full = openSync('/dev/full', 'w');
  onTestFinished(() => closeSync(full));
  const script = `
    const logger = (await import('${LOGGER}')).createLogger({ level: 'info', format: '${format}' });
    for (const line of ['one', 'two', 'three']) await new Promise((resolve) => setImmediate(resolve, logger.info(line)));
    console.error('alive');`;
  const args = ['--import', 'tsx', '--input-type=module', '--eval', script];
  const { status, stderr } = spawnSync(process.execPath, args, { stdio: ['ignore', full, 'pipe'], encoding: 'utf8' });
  expect({ status, stderr }).toEqual({ status: 0, stderr: 'alive\n' });
});
