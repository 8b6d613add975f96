import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, inject, test } from 'vitest';
import { nativeClientProblem, openTransport } from '../../../src/engines/pulsar/connect.js';
import { newInstallation } from '../../support/installation.js';
import { connect, newTopic, text } from './fixture.js';

const { pulsarUrl, pulsarWebSocketUrl } = inject('engines');
const withFallback = `${pulsarUrl}?fallbackWebSocketPort=${new URL(pulsarWebSocketUrl).port}`;

// With this preloaded, a process is like one whose install has dropped the package.
const folder = mkdtempSync(join(tmpdir(), 'postrider-fallback-'));
afterAll(() => rmSync(folder, { recursive: true }));
writeFileSync(
  join(folder, 'hide.cjs'),
  `const Module = require('node:module');
  const { require: load } = Module.prototype;
  Module.prototype.require = function (name) {
    return load.call(this, name === 'pulsar-client' ? 'pulsar-client/absent' : name);
  };`,
);
const site = await newInstallation({ NODE_OPTIONS: `--require "${join(folder, 'hide.cjs')}"` });

test('without pulsar-client, a URL that names a fallback leads to the WebSocket API, and the log says so', async () => {
  const broker = await site.serve({ POSTRIDER_PULSAR_URL: withFallback }, '--role', 'api');
  await broker.publish(await broker.eventType());
  expect(broker.stdout).toMatch(/"level":"warn".*Cannot find module.*pulsar-client does not load.*WebSocket API/);
});

test('without pulsar-client and without a fallback, the start ends with the fix', async () => {
  const broker = await site.launch({ POSTRIDER_PULSAR_URL: pulsarUrl });
  expect(await broker.exited).toBe(1);
  expect(broker.output).toMatch(/^POSTRIDER_PULSAR_URL needs the package pulsar-client.*ws:\/\//m);
});

test('where pulsar-client loads, it is used in spite of the fallback', async () => {
  const transport = connect(withFallback);
  expect(transport.name).toBe(nativeClientProblem() === undefined ? 'pulsar-client' : 'websocket');
  await transport.send(await newTopic(), text('stored'));
});

test.each(['', 'web', '70000'])('the fallback port "%s" ends the start, even where it is not needed', (port) => {
  expect(() => openTransport(`${pulsarUrl}?fallbackWebSocketPort=${port}`, () => {})).toThrow(
    /fallbackWebSocketPort.*such as 8080/,
  );
});
