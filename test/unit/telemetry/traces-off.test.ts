import { createRequire } from 'node:module';
import { expect, onTestFinished, test } from 'vitest';
import { startReceiver } from './otlp-receiver.js';
import { open, PARENT_ID, TRACE_ID, TRACEPARENT } from './support.js';

test.each([
  [TRACEPARENT, TRACEPARENT],
  [`00-${TRACE_ID}-${PARENT_ID}-00`, `00-${TRACE_ID}-${PARENT_ID}-00`],
  [`07-${TRACE_ID}-${PARENT_ID}-ff-of-a-later-version`, TRACEPARENT],
  ...[
    undefined,
    '',
    'nonsense',
    TRACEPARENT.toUpperCase(),
    `${TRACEPARENT}-more`,
    `${TRACEPARENT}, ${TRACEPARENT}`,
    `${TRACEPARENT}\r\nx-other: 1`,
    `ff-${TRACE_ID}-${PARENT_ID}-01`,
    `00-${'0'.repeat(32)}-${PARENT_ID}-01`,
    `00-${TRACE_ID}-${'0'.repeat(16)}-01`,
  ].map((malformed) => [malformed, undefined]),
])('without traces, the traceparent %j goes on as %s', async (given, passed) => {
  const { publish, attempt } = await open();
  expect(await publish(given)).toBe(passed);
  expect(await attempt(given)).toBe(passed);
});

test('the SDK is loaded only once a collector is set', async () => {
  const { cache } = createRequire(import.meta.url);
  const sdkFiles = () => Object.keys(cache).filter((file) => /@opentelemetry\/(?!api\/)/.test(file));
  const receiver = await startReceiver();
  onTestFinished(receiver.close);
  await open();
  await open({ ...receiver.env, OTEL_SDK_DISABLED: 'true' });
  expect(sdkFiles()).toEqual([]);
  await open(receiver.env);
  expect(sdkFiles()).not.toEqual([]);
});
