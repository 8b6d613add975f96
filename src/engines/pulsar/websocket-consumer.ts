import { setTimeout as sleep } from 'node:timers/promises';
import { EngineDownError } from '../../domain/errors.js';
import type { PulsarSecurity } from './security.js';
import { type Consumer, type ReceivedMessage, SubscriptionBusyError } from './transport.js';
import { openSocket, type PulsarSocket, UpgradeRefusedError } from './websocket.js';

/** The server fetches this many more for each socket, into its own memory. Its default is 1,000. */
const MAX_SERVER_QUEUE = 50;
/** Pulsar frees a subscription a moment after the socket that held it has closed. */
const REOPEN_PAUSES_MILLIS = [20, 100, 500];

/** Acknowledgements leave in groups, as those of pulsar-client do. */
const ACKNOWLEDGE_MILLIS = 200;

export interface ConsumerTiming {
  readonly pingMillis: number;
  /** How long `receive` waits on a silent socket before it opens a new one. */
  readonly silenceMillis: number;
}

interface Frame {
  readonly messageId: string;
  readonly payload?: string | null;
  readonly key?: string | null;
  readonly properties?: Record<string, string>;
  readonly publishTime: string;
}

/**
 * In pull mode the server sends one message for each permit, however many are unacknowledged. Permits are granted
 * as `receive` hands messages out, so at most `prefetch` wait here.
 */
export async function openWebSocketConsumer(
  endpoint: string,
  prefetch: number,
  { pingMillis, silenceMillis }: ConsumerTiming,
  security: PulsarSecurity = {},
): Promise<Consumer> {
  const url =
    `${endpoint}?subscriptionType=Exclusive&subscriptionInitialPosition=Earliest&pullMode=true` +
    `&receiverQueueSize=${Math.min(prefetch, MAX_SERVER_QUEUE)}`;
  const fetched: ReceivedMessage[] = [];
  const unacknowledged = new Set<string>();
  const acknowledgements: { messageId: string }[] = [];
  let permitsOwed = 0;
  let ended: Error | undefined;
  let wake = (): void => {};
  let reopening: Promise<void> | undefined;
  let socket = await open();

  async function open(): Promise<PulsarSocket> {
    try {
      const opened = await openSocket<Frame>(url, { pingMillis, security, onFrame, onLost: end });
      opened.send({ type: 'permit', permitMessages: prefetch });
      permitsOwed = 0;
      return opened;
    } catch (error) {
      const busy = error instanceof UpgradeRefusedError && error.status === 409;
      throw busy ? new SubscriptionBusyError('Another consumer holds the subscription.') : error;
    }
  }

  function onFrame({ messageId, payload, key, properties, publishTime }: Frame): void {
    unacknowledged.add(messageId);
    fetched.push({
      id: messageId,
      data: Buffer.from(payload ?? '', 'base64'),
      key: key ?? undefined,
      properties: properties ?? {},
      publishDate: new Date(publishTime),
      acknowledge() {
        if (acknowledgements.push({ messageId }) === 1) setTimeout(sendAcknowledgements, ACKNOWLEDGE_MILLIS);
      },
    });
    wake();
  }

  function sendAcknowledgements(): void {
    for (const { messageId } of acknowledgements) unacknowledged.delete(messageId);
    socket.sendAll(acknowledgements.splice(0));
  }

  function end(error: Error): void {
    ended ??= error;
    fetched.length = 0;
    wake();
  }

  /**
   * After a failed receive the server stops sending, but keeps the socket open and answers pings. That looks just
   * like an empty topic, so a silent socket is replaced, at a moment when no message would come twice for it.
   */
  async function reopen(): Promise<void> {
    await socket.close();
    let failure: Error | undefined;
    for (const pause of REOPEN_PAUSES_MILLIS) {
      await sleep(pause);
      if (ended) return;
      try {
        socket = await open();
        return;
      } catch (error) {
        failure = error as Error;
        if (!(error instanceof SubscriptionBusyError)) break;
      }
    }
    if (failure) end(failure);
  }

  /** Resolves when a message has come or the consumer has ended, else with `silence`. */
  function news(): Promise<'news' | 'silence'> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, silenceMillis, 'silence');
      wake = () => {
        clearTimeout(timer);
        resolve('news');
      };
    });
  }

  return {
    async receive() {
      while (!ended) {
        const message = fetched.shift();
        if (message) {
          if (++permitsOwed >= prefetch / 2) {
            socket.send({ type: 'permit', permitMessages: permitsOwed });
            permitsOwed = 0;
          }
          return message;
        }
        if ((await news()) === 'silence' && unacknowledged.size === 0) {
          reopening = reopen();
          await reopening;
        }
      }
      throw ended;
    },

    async close() {
      end(new EngineDownError('pulsar', 'the consumer is closed'));
      await reopening;
      sendAcknowledgements();
      await socket.close();
    },
  };
}
