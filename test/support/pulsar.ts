import { expect } from 'vitest';
import { createPulsarAdmin } from '../../src/engines/pulsar/admin.js';
import { openTransport } from '../../src/engines/pulsar/connect.js';
import { freshCode } from './api.js';

const topicOf = (name) => `persistent://public/default/${name}`;

/** Pulsar as another program sees it. */
export function pulsarAt({ pulsarWebSocketUrl, pulsarAdminUrl }) {
  const transport = openTransport(pulsarWebSocketUrl, () => {});
  const admin = createPulsarAdmin(pulsarAdminUrl);
  const listed = async (path) => (await fetch(`${pulsarAdminUrl}/admin/v2/persistent/public/default${path}`)).json();

  return {
    send: (name, data, properties = {}, key = undefined) =>
      transport.send(topicOf(name), { data: Buffer.from(data), properties, key }),
    subscribe: (name, subscription) => transport.subscribe(topicOf(name), subscription, { prefetch: 10 }),
    createSubscription: (name, subscription) => admin.createSubscription(topicOf(name), subscription, 'earliest'),
    backlog: async (name, subscription) => (await admin.backlog(topicOf(name), subscription)).messages,
    async rewind(name, subscription) {
      const url = `${pulsarAdminUrl}/admin/v2/persistent/public/default/${name}/subscription/${subscription}/resetcursor/1`;
      expect((await fetch(url, { method: 'POST' })).status).toBe(204);
    },
    /** Subscribes now, and gives a list that fills with what comes. */
    async watch(name) {
      await admin.createSubscription(topicOf(name), 'watcher', 'earliest');
      const consumer = await transport.subscribe(topicOf(name), 'watcher', { prefetch: 100 });
      const messages = [];
      const read = async () => {
        for (;;) messages.push(await consumer.receive());
      };
      read().catch(() => {});
      return messages;
    },
    hasTopic: async (name) => (await listed('')).includes(topicOf(name)),
    subscriptionsOf: (name) => listed(`/${name}/subscriptions`),
    /** Counts the topic's messages without subscribing, since a subscription keeps Pulsar from freeing them. */
    storedCount: async (name) => (await listed(`/${name}/internalStats`)).numberOfEntries,

    /** All that the subscription's dead-letter topic holds now, each letter parsed and with its `raw` text. */
    async deadLetters({ eventTypeCode, code }) {
      const topic = topicOf(`${eventTypeCode}_${code}_AppDLQ`);
      // It is made before the first dead letter.
      if (!(await listed('')).includes(topic)) return [];
      const reader = freshCode('reader');
      await admin.createSubscription(topic, reader, 'earliest');
      const { messages } = await admin.backlog(topic, reader);
      const consumer = await transport.subscribe(topic, reader, { prefetch: 10 });
      const letters = [];
      while (letters.length < messages) {
        const raw = (await consumer.receive()).data.toString();
        letters.push({ ...JSON.parse(raw), raw });
      }
      await consumer.close();
      return letters;
    },

    close: () => Promise.all([transport.close(), admin.close()]),
  };
}
