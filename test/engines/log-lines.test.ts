import { expect, test } from 'vitest';
import { newInstallation } from '../support/installation.js';
import { numbers } from '../support/numbered-events.js';
import { pullFlow } from '../support/pull.js';
import { until } from '../support/until.js';

/** Prints as libraries do, when the process gets SIGUSR2. */
const NOISY_LIBRARY = `process.on('SIGUSR2', () => {
  process.emitWarning('a warning');
  console.log('on %s', 'stdout');
  console.error(new Error('with a stack'));
  process.stderr.write(Buffer.from('on stderr\\n'));
});`;

const site = await newInstallation();
const broker = await site.serve({ NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(NOISY_LIBRARY)}` });

const lines = () =>
  broker.output
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

test('more subscriptions and waiting pulls than the ten listeners that Node allows cause no warning', async () => {
  const { type, receive } = await pullFlow(broker);
  const waiting = Promise.all(numbers(1, 12).map(() => receive({ timeoutMillis: 2_000 })));
  const subscriber = await site.subscriber(() => 500);
  await Promise.all(numbers(1, 12).map(() => broker.subscribe(type, subscriber)));
  await subscriber.called(await broker.publish(type), 12);
  await waiting;
  expect(broker.output).not.toContain('Warning');
});

test('what Node and libraries print becomes lines of the JSON log', async () => {
  broker.child.kill('SIGUSR2');
  await until(() => /a warning.*\n/.test(broker.output));
  expect(lines().filter(({ source }) => source === 'stdout' || source === 'stderr')).toMatchObject([
    { level: 'info', msg: 'on stdout' },
    { level: 'warn', msg: expect.stringMatching(/^Error: with a stack\n +at /) },
    { level: 'warn', msg: 'on stderr' },
    { level: 'warn', msg: expect.stringContaining('Warning: a warning') },
  ]);
  expect(await broker.stop()).toBe(0);
  expect(lines().at(-1)).toHaveProperty('level');
});
