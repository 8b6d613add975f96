export type TransportName = 'pulsar-client' | 'websocket';

export interface Message {
  readonly data: Buffer;
  readonly properties: Readonly<Record<string, string>>;
  /** Chooses the partition of another program's topic, as in Java. Messages without one stay in one partition. */
  readonly key?: string;
}

export interface ReceivedMessage extends Message {
  /** Stays the same when the message comes again. Its form is the transport's own. */
  readonly id: string;
  readonly publishDate: Date;
  /** Never throws. Pulsar does not confirm it, so an acknowledged message may still come again. */
  acknowledge(): void;
}

export interface Consumer {
  /**
   * The next message in topic order; one call at a time. Rejects once the consumer is closed or has lost its
   * connection. What was not acknowledged then comes again, in order, to the next consumer. It may also come again
   * to this one, as when the broker reloads the topic.
   */
  receive(): Promise<ReceivedMessage>;
  close(): Promise<void>;
}

export interface SubscribeOptions {
  /** How many messages may be fetched ahead of `receive`. It bounds the consumer's memory. */
  readonly prefetch: number;
  /** The topic is not partitioned, and each acknowledgement stands for all earlier messages too, which costs less. */
  readonly acknowledgesInOrder?: boolean;
}

/** Another consumer holds the Exclusive subscription. */
export class SubscriptionBusyError extends Error {
  override readonly name = 'SubscriptionBusyError';
}

/** All that Postrider asks of Pulsar's data path. Topics are full names: `persistent://tenant/namespace/name`. */
export interface Transport {
  readonly name: TransportName;
  /**
   * Resolves once Pulsar has the message on disk. Sends to one topic are stored in the order of the calls.
   * Rejects within seconds with an `EngineDownError`, after which the message may or may not be stored.
   */
  send(topic: string, message: Message): Promise<void>;
  /** Takes the Exclusive subscription, or rejects with a `SubscriptionBusyError` or an `EngineDownError`. */
  subscribe(topic: string, subscription: string, options: SubscribeOptions): Promise<Consumer>;
  /** Lets go of the topic's producer, so that the topic can be deleted. A later send opens a new one. */
  release(topic: string): Promise<void>;
  close(): Promise<void>;
}
