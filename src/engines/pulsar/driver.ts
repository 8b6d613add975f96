import { EngineDownError } from '../../domain/errors.js';
import { createProducers, type Producer } from './producers.js';
import type { Consumer, SubscribeOptions, Transport, TransportName } from './transport.js';

/** What differs between the transports. An `open` gives up by itself within seconds. */
export interface Driver {
  readonly name: TransportName;
  openProducer(topic: string): Promise<Producer>;
  openConsumer(topic: string, subscription: string, options: SubscribeOptions): Promise<Consumer>;
  /** Called once every producer and consumer is closed. */
  close(): Promise<void>;
}

/** Adds what the transports share: the rules for sending, and closing all that is open, in the right order. */
export function transportOver(driver: Driver): Transport {
  const producers = createProducers(driver.openProducer);
  const consumers = new Set<Promise<Consumer>>();
  let closing: Promise<void> | undefined;

  function assertOpen(): void {
    if (closing) throw new EngineDownError('pulsar', 'the connection is closed');
  }

  async function closeConsumer(opening: Promise<Consumer>): Promise<void> {
    const consumer = await opening.catch(() => undefined);
    await consumer?.close();
    consumers.delete(opening);
  }

  async function closeAll(): Promise<void> {
    await Promise.all([...[...consumers].map(closeConsumer), producers.close()]);
    await driver.close();
  }

  return {
    name: driver.name,

    async send(topic, message) {
      assertOpen();
      await producers.send(topic, message);
    },

    async subscribe(topic, subscription, options) {
      assertOpen();
      const opening = driver.openConsumer(topic, subscription, { ...options, prefetch: Math.max(1, options.prefetch) });
      consumers.add(opening);
      opening.catch(() => consumers.delete(opening));
      const consumer = await opening;
      assertOpen();
      return { receive: consumer.receive, close: () => closeConsumer(opening) };
    },

    release: producers.release,

    close() {
      closing ??= closeAll();
      return closing;
    },
  };
}
