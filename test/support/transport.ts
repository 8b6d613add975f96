import { nativeClientProblem } from '../../src/engines/pulsar/connect.js';
import type { TransportName } from '../../src/engines/pulsar/transport.js';
import type { TestEngines } from './engine-stack.js';

function chooseTransport(requested: string | undefined): TransportName {
  if (requested === 'websocket') return requested;
  if (requested && requested !== 'pulsar-client') {
    throw new Error(`TEST_TRANSPORT is "${requested}". Set it to websocket or pulsar-client, or leave it unset.`);
  }
  const problem = nativeClientProblem();
  if (problem === undefined) return 'pulsar-client';
  if (!requested) return 'websocket';
  throw new Error(
    `TEST_TRANSPORT asks for pulsar-client, which does not load: ${problem}. ` +
      'Run "node scripts/build-pulsar-client.mjs".',
  );
}

/**
 * The transport that TEST_TRANSPORT names. Without it, this is pulsar-client if that loads. It is chosen on import, so
 * that a wrong value fails a test before the test has started any engine.
 */
export const TEST_TRANSPORT = chooseTransport(process.env.TEST_TRANSPORT);

export function pulsarUrlFor(engines: Pick<TestEngines, 'pulsarUrl' | 'pulsarWebSocketUrl'>): string {
  return TEST_TRANSPORT === 'pulsar-client' ? engines.pulsarUrl : engines.pulsarWebSocketUrl;
}
