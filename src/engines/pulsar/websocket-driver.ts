import type { Driver } from './driver.js';
import { type Producer, SEND_TIMEOUT_MILLIS } from './producers.js';
import type { PulsarSecurity } from './security.js';
import { openSocket } from './websocket.js';
import { type ConsumerTiming, openWebSocketConsumer } from './websocket-consumer.js';

const TIMING: ConsumerTiming = { pingMillis: 10_000, silenceMillis: 60_000 };

const PRODUCER_OPTIONS = new URLSearchParams({
  batchingEnabled: 'false',
  // The server's own producer would keep trying for 30 s, long after the caller was told no.
  sendTimeoutMillis: String(SEND_TIMEOUT_MILLIS),
  // These two are its defaults, which `partitions.ts` follows for pulsar-client.
  hashingScheme: 'JavaStringHash',
  messageRoutingMode: 'SinglePartition',
});

interface Receipt {
  readonly result: string;
  readonly context?: string;
  readonly errorMsg?: string;
}

/** Pulsar's WebSocket API: a socket for each producer and each consumer. It needs no native code. */
export function webSocketDriver(
  url: string,
  log: (message: string) => void,
  timing = TIMING,
  security: PulsarSecurity = {},
): Driver {
  // Pulsar decodes only the topic's own name. A tenant and a namespace have no sign that needs an escape.
  const endpoint = (kind: string, topic: string): string =>
    `${url.replace(/\/+$/, '')}/ws/v2/${kind}/${topic.replace('://', '/').replace(/[^/]*$/, encodeURIComponent)}`;

  return {
    name: 'websocket',
    openProducer: (topic) =>
      openProducer(endpoint('producer', topic), timing.pingMillis, security, (reason) =>
        log(`Producer of ${topic}: ${reason}`),
      ),
    openConsumer: (topic, subscription, { prefetch }) =>
      openWebSocketConsumer(
        `${endpoint('consumer', topic)}/${encodeURIComponent(subscription)}`,
        prefetch,
        timing,
        security,
      ),
    close: async () => {},
  };
}

async function openProducer(
  endpoint: string,
  pingMillis: number,
  security: PulsarSecurity,
  log: (reason: string) => void,
): Promise<Producer> {
  const waiting = new Map<string, { resolve(): void; reject(error: Error): void }>();
  let sent = 0;

  function rejectAll(error: Error): void {
    for (const { reject } of waiting.values()) reject(error);
    waiting.clear();
  }

  const socket = await openSocket<Receipt>(`${endpoint}?${PRODUCER_OPTIONS}`, {
    pingMillis,
    security,
    onFrame({ result, context = '', errorMsg }) {
      const send = waiting.get(context);
      waiting.delete(context);
      if (result === 'ok') return send?.resolve();
      const error = new Error(`it did not store a message: ${errorMsg ?? result}`);
      // Without a context, it could be any of them.
      if (send) send.reject(error);
      else rejectAll(error);
    },
    onLost(error) {
      // With no send waiting, nobody else hears of it.
      if (waiting.size === 0) log(error.message);
      rejectAll(error);
    },
  });

  return {
    isConnected: socket.isOpen,
    send: ({ data, properties, key }) =>
      new Promise((resolve, reject) => {
        if (!socket.isOpen()) return reject(new Error('the connection was lost'));
        const context = String(++sent);
        waiting.set(context, { resolve, reject });
        socket.send({ payload: data.toString('base64'), properties, key, context });
      }),
    async close() {
      if (waiting.size > 0) socket.drop();
      rejectAll(new Error('the producer is closed'));
      await socket.close();
    },
  };
}
