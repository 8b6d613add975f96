import { randomUUID } from 'node:crypto';
import { afterAll, describe, inject, onTestFinished, test, vi } from 'vitest';
import { createPulsarAdmin } from '../../../src/engines/pulsar/admin.js';
import { nativeClientProblem, openTransport } from '../../../src/engines/pulsar/connect.js';
import type { Consumer, Message, Transport, TransportName } from '../../../src/engines/pulsar/transport.js';
import { startProxy } from '../../support/tcp-proxy.js';

const { pulsarUrl, pulsarWebSocketUrl, pulsarAdminUrl } = inject('engines');

export const SUBSCRIPTION = 'reader';
export const admin = createPulsarAdmin(pulsarAdminUrl);
afterAll(() => admin.close());

/** Declares the same tests for each transport. */
export function describeTransports(declare: (url: string, name: TransportName) => void): void {
  describe('websocket', () => declare(pulsarWebSocketUrl, 'websocket'));
  describe('pulsar-client', () => {
    const problem = nativeClientProblem();
    if (problem === undefined) return declare(pulsarUrl, 'pulsar-client');
    test('keeps the same contract', ({ skip }) => {
      const reason = `the optional package pulsar-client does not load: ${problem}`;
      console.warn(`Skipped, because ${reason}`);
      skip(reason);
    });
  });
}

export function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 60_000, interval: 50 });
}

export function connect(url: string): Transport {
  const transport = openTransport(url, () => {});
  onTestFinished(() => transport.close());
  return transport;
}

/** The URL by way of a proxy of the test's own. */
export async function proxied(url: string) {
  const address = new URL(url);
  const proxy = await startProxy(Number(address.port));
  onTestFinished(() => proxy.close());
  return { proxy, url: `${address.protocol}//127.0.0.1:${proxy.port}` };
}

export const topicName = (namespace = 'public/default') => `persistent://${namespace}/contract-${randomUUID()}`;

/** A new topic with one subscription. */
export async function newTopic(): Promise<string> {
  const topic = topicName();
  await admin.createTopic(topic);
  await admin.createSubscription(topic, SUBSCRIPTION, 'earliest');
  return topic;
}

/** The admin API itself, for what Postrider never asks of it. */
export async function adminApi(method: string, path: string, body?: unknown) {
  const response = await fetch(`${pulsarAdminUrl}/admin/v2/${path.replace('://', '/')}`, {
    method,
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
  const answer = await response.text();
  if (!response.ok) throw new Error(`${method} ${path} answered ${response.status} ${answer}`);
  return answer ? JSON.parse(answer) : undefined;
}

export const statsOf = (topic: string) => adminApi('GET', `${topic}/stats`);
export const backlogOf = async (topic: string) => (await admin.backlog(topic, SUBSCRIPTION)).messages;

export const text = (content: string): Message => ({ data: Buffer.from(content), properties: {} });
export const numbers = (count: number) => Array.from({ length: count }, (_, index) => String(index));
export const textsOf = (messages: Message[]) => messages.map(({ data }) => data.toString());

export async function sendAll(transport: Transport, topic: string, contents: string[]): Promise<void> {
  await Promise.all(contents.map((content) => transport.send(topic, text(content))));
}

/** Tries until it succeeds, since Pulsar frees a subscription a moment after its last consumer has gone. */
export function subscribe(transport: Transport, topic: string, prefetch = 10): Promise<Consumer> {
  return eventually(() => transport.subscribe(topic, SUBSCRIPTION, { prefetch }));
}

export async function take(consumer: Consumer, count: number) {
  const messages = [];
  while (messages.length < count) messages.push(await consumer.receive());
  return messages;
}
