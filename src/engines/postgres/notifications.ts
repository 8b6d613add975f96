import { randomBytes } from 'node:crypto';
import type { Sql } from 'postgres';

/** How often listeners are told to look for themselves, where no notification can reach them. */
const POLL_MILLIS = 250;

export interface Notifications {
  /**
   * `onNotify` is called with no text when notifications may have been missed: each time the listening begins, and four
   * times a second behind a pooler that passes none on.
   */
  listen(channel: string, onNotify: (text?: string) => void): Promise<void>;
  stop(): void;
}

interface Listener {
  readonly channel: string;
  readonly onNotify: (text?: string) => void;
  isListening: boolean;
}

/**
 * A pooler in transaction mode takes a `LISTEN`, but then lends that server connection to others, and the notifications
 * never arrive. So the process first notifies itself on a channel of its own, and only listens to the others once that
 * probe has come back. The probe also shows that a connection keeps its session, which `onSessionKept` is told.
 */
export function createNotifications(client: Sql, onSessionKept: (isKept: boolean) => void): Notifications {
  const probeChannel = `postrider_probe_${randomBytes(8).toString('hex')}`;
  const listeners: Listener[] = [];
  let probe: 'due' | 'sent' | 'received' = 'due';
  let beginning: Promise<void> | undefined;
  let timer: NodeJS.Timeout | undefined;

  function sendProbe(): void {
    probe = 'sent';
    client.notify(probeChannel, '').catch(() => {
      if (probe === 'sent') probe = 'due';
    });
  }

  function startListening(listener: Listener): void {
    const { channel, onNotify } = listener;
    listener.isListening = true;
    client
      .listen(channel, onNotify, () => onNotify())
      .catch(() => {
        listener.isListening = false;
      });
  }

  /** What fails here is done again at the next call. */
  function poll(): void {
    if (probe === 'due') sendProbe();
    for (const listener of listeners) {
      if (probe !== 'received') listener.onNotify();
      else if (!listener.isListening) startListening(listener);
    }
  }

  function onProbe(): void {
    probe = 'received';
    onSessionKept(true);
    poll();
  }

  /** A pooler may have taken the server's place since the last connection. */
  function onConnected(): void {
    onSessionKept(false);
    sendProbe();
  }

  async function begin(): Promise<void> {
    try {
      await client.listen(probeChannel, onProbe, onConnected);
      timer = setInterval(poll, POLL_MILLIS).unref();
    } catch (error) {
      beginning = undefined;
      throw error;
    }
  }

  return {
    async listen(channel, onNotify) {
      beginning ??= begin();
      await beginning;
      listeners.push({ channel, onNotify, isListening: false });
      poll();
    },
    stop: () => clearInterval(timer),
  };
}
