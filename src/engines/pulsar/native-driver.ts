import { EngineDownError, messageOf } from '../../domain/errors.js';
import type { Driver } from './driver.js';
import {
  createNativeClient,
  type NativeClient,
  type NativeConsumer,
  type NativeMessage,
  type NativeMessageId,
} from './native-client.js';
import { createReceiver, dividePrefetch } from './native-receiver.js';
import { openPartitionedProducer } from './partitions.js';
import { probe } from './probe.js';
import { MAX_PENDING_SENDS, type Producer, SEND_TIMEOUT_MILLIS } from './producers.js';
import { connectionFailure, type PulsarSecurity, possibleRefusal, refusal, usesTls } from './security.js';
import { type Consumer, type ReceivedMessage, SubscriptionBusyError } from './transport.js';

/** Each call into the client costs a handle in the event loop, so acknowledgements in order leave together. */
const ACKNOWLEDGE_MILLIS = 100;
const ignore = (): void => {};

/** The client tells of a consumer's lost connection only when asked. */
const CONNECTION_POLL_MILLIS = 500;

/**
 * With this policy `batchReceive()` waits for one message, without a timer or a thread. The plain `receive()` is not
 * used: it can begin to wait just as a message is queued, and then gets the following message while that one stays
 * behind. The limit on bytes is off, because the client's count of them stays too high after a reconnect.
 */
const ONE_MESSAGE = { maxNumMessages: 1, maxNumBytes: 0, timeoutMs: 0 };

/** Pulsar's binary protocol, through the package pulsar-client. */
export function nativeDriver(url: string, log: (message: string) => void, security: PulsarSecurity = {}): Driver {
  let client: NativeClient | undefined;

  async function reachableClient(): Promise<NativeClient> {
    // A token that cannot be had fails here, with its cause. Inside the client it would be a bare refusal.
    await Promise.all([probe(url, security), security.login?.headers()]);
    client ??= createNativeClient(url, log, security);
    return client;
  }

  function failure(error: unknown): EngineDownError {
    const [result] = /Auth(entication|orization)Error/.exec(messageOf(error)) ?? [];
    if (result) return refusal(security, result);
    // The C++ client reports refused credentials as TimeOut in version 4.2, and as ConnectError in 4.1.
    const mayBeRefusal = (security.login || usesTls(url)) && /TimeOut|ConnectError/.test(messageOf(error));
    return mayBeRefusal ? possibleRefusal(security, messageOf(error)) : connectionFailure(error, url);
  }

  return {
    name: 'pulsar-client',

    async openProducer(topic) {
      try {
        const reachable = await reachableClient();
        return await openPartitionedProducer(topic, {
          list: () => reachable.getPartitionsForTopic(topic),
          open: (name) => openProducer(reachable, name),
        });
      } catch (error) {
        throw failure(error);
      }
    },

    async openConsumer(topic, subscription, { prefetch, acknowledgesInOrder = false }) {
      const { queueSize, maxCalls } = dividePrefetch(prefetch);
      try {
        const consumer = await (await reachableClient()).subscribe({
          topic,
          subscription,
          subscriptionType: 'Exclusive',
          subscriptionInitialPosition: 'Earliest',
          receiverQueueSize: queueSize,
          ackTimeoutMs: 0,
          batchReceivePolicy: ONE_MESSAGE,
        });
        return watched(consumer, maxCalls, acknowledgesInOrder);
      } catch (error) {
        if (!messageOf(error).includes('ConsumerBusy')) throw failure(error);
        throw new SubscriptionBusyError(`Another consumer holds the subscription ${subscription} of ${topic}.`);
      }
    },

    async close() {
      await client?.close().catch(ignore);
    },
  };
}

async function openProducer(client: NativeClient, topic: string): Promise<Producer> {
  const producer = await client.createProducer({
    topic,
    batchingEnabled: false,
    blockIfQueueFull: false,
    maxPendingMessages: MAX_PENDING_SENDS,
    sendTimeoutMs: SEND_TIMEOUT_MILLIS,
  });
  return {
    isConnected: () => producer.isConnected(),
    send: async ({ data, properties, key }) => void (await producer.send({ data, properties, partitionKey: key })),
    close: () => producer.close().then(ignore, ignore),
  };
}

/**
 * The client reconnects silently and for ever, with pauses of up to a minute, while another instance may have taken
 * the subscription. So a consumer that is seen without its connection is closed, and its owner subscribes again.
 */
function watched(consumer: NativeConsumer, maxCalls: number, acknowledgesInOrder: boolean): Consumer {
  let unsent: NativeMessageId | undefined;
  let ended: Error | undefined;
  let closing: Promise<void> | undefined;
  const receiver = createReceiver(
    () => consumer.batchReceive().then((messages) => messages.map(received)),
    maxCalls,
    (error) => void end(messageOf(error)),
  );
  const poll = setInterval(checkConnection, CONNECTION_POLL_MILLIS);

  function checkConnection(): void {
    if (!ended && !consumer.isConnected()) void end('the connection was lost');
  }

  function sendAcknowledgement(): void {
    if (unsent && !ended) consumer.acknowledgeCumulativeId(unsent).catch(ignore);
    unsent = undefined;
  }

  function acknowledge(id: NativeMessageId): void {
    if (ended) return;
    if (!acknowledgesInOrder) return void consumer.acknowledgeId(id).catch(ignore);
    if (!unsent) setTimeout(sendAcknowledgement, ACKNOWLEDGE_MILLIS);
    unsent = id;
  }

  function end(reason: string): Promise<void> {
    clearInterval(poll);
    sendAcknowledgement();
    ended ??= new EngineDownError('pulsar', reason);
    receiver.end(ended);
    closing ??= consumer.close().then(ignore, ignore);
    return closing;
  }

  function received(message: NativeMessage): ReceivedMessage {
    // Only the id is kept, so that the message's native copy is not held until the acknowledgement.
    const id = message.getMessageId();
    return {
      id: id.toString(),
      data: message.getData(),
      properties: propertiesOf(message),
      key: message.getPartitionKey() || undefined,
      publishDate: new Date(message.getPublishTimestamp()),
      acknowledge: () => acknowledge(id),
    };
  }

  return {
    receive() {
      checkConnection();
      return receiver.receive();
    },
    close: () => end('the consumer is closed'),
  };
}

/** The client sets the properties on an Array, which throws for a foreign message with one named `length`. */
function propertiesOf(message: NativeMessage): Record<string, string> {
  try {
    return { ...message.getProperties() };
  } catch {
    return {};
  }
}
