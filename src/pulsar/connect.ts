import { StartError } from '../domain/errors.js';
import { transportOver } from './driver.js';
import { nativeClientProblem } from './native-client.js';
import { nativeDriver } from './native-driver.js';
import type { Transport } from './transport.js';
import { webSocketDriver } from './websocket-driver.js';

export { nativeClientProblem };

/** The transport that the URL's scheme names. It connects on first use, so Pulsar need not be up yet. */
export function openTransport(url: string, log: (message: string) => void): Transport {
  if (/^wss?:\/\//.test(url)) return transportOver(webSocketDriver(url, log));
  if (!/^pulsar(\+ssl)?:\/\//.test(url)) {
    throw new StartError('POSTRIDER_PULSAR_URL must begin with pulsar://, pulsar+ssl://, ws:// or wss://.');
  }
  const problem = nativeClientProblem();
  if (problem !== undefined) {
    throw new StartError(
      `POSTRIDER_PULSAR_URL needs the package pulsar-client, which does not load: ${problem}. ` +
        "Install it, or use Pulsar's WebSocket API: POSTRIDER_PULSAR_URL=ws://HOST:8080.",
    );
  }
  return transportOver(nativeDriver(url, log));
}
