import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import postgres from 'postgres';
import { expect, onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { ENGINES } from '../../src/domain/errors.js';
import { stopLeftover } from '../../src/engines/local/engine-process.js';
import { startLocalStack } from '../../src/engines/local/stack.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A folder of mode 700, removed after the test. */
export async function newFolder() {
  const folder = await mkdtemp(join(tmpdir(), 'postrider local é '));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

export async function start(options) {
  const lines: string[] = [];
  const signal = new AbortController().signal;
  const stack = await startLocalStack({ report: (line) => lines.push(line), signal, ...options });
  onTestFinished(stack.stop);
  return { ...stack, lines };
}

export async function startInProcess(options, { root = ROOT, env = process.env } = {}) {
  const args = ['--import', 'tsx', join(root, 'test/full/local-host.ts'), JSON.stringify(options)];
  const child = spawn(process.execPath, args, { cwd: root, env, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  const end = (signal) => child.kill(signal) && exited;
  onTestFinished(async () => {
    await end('SIGKILL');
    await Promise.all(ENGINES.map((engine) => stopLeftover(options.dataDir, engine, () => {})));
  });
  const lines: string[] = [];
  for await (const line of createInterface(child.stdout)) {
    if (line.startsWith('ready ')) return { ...JSON.parse(line.slice(6)), lines, pid: child.pid, end };
    lines.push(line);
  }
  throw new Error(`The stack did not start:\n${lines.join('\n')}`);
}

export async function query({ databaseUrl }, text) {
  const sql = postgres(databaseUrl, { max: 1 });
  try {
    return [...(await sql.unsafe(text))];
  } finally {
    await sql.end();
  }
}

const TOPIC = 'persistent/public/default/kept';

export async function pulsarProducer({ pulsarWebSocketUrl }, topic) {
  const socket = new WebSocket(`${pulsarWebSocketUrl}/ws/v2/producer/persistent/public/default/${topic}`);
  await once(socket.setMaxListeners(0), 'open');
  return {
    async send(text) {
      socket.send(JSON.stringify({ payload: btoa(text) }));
      const [receipt] = await once(socket, 'message');
      expect(JSON.parse(receipt).result).toBe('ok');
    },
    close: () => socket.terminate(),
  };
}

/** Leaves a confirmed message on a subscription, for `keptMessage` to find. */
export async function keepMessage({ pulsarAdminUrl, pulsarWebSocketUrl }, text) {
  const created = await fetch(`${pulsarAdminUrl}/admin/v2/${TOPIC}/subscription/reader`, {
    method: 'PUT',
    headers: { 'content-type': 'application/json' },
  });
  expect(created.status).toBe(204);
  const producer = await pulsarProducer({ pulsarWebSocketUrl }, 'kept');
  await producer.send(text).finally(producer.close);
}

export async function keptMessage({ pulsarWebSocketUrl }) {
  const socket = new WebSocket(`${pulsarWebSocketUrl}/ws/v2/consumer/${TOPIC}/reader`);
  const [message] = await once(socket, 'message', { signal: AbortSignal.timeout(60_000) }).finally(() =>
    socket.terminate(),
  );
  return atob(JSON.parse(message).payload);
}

/** The addresses on which a process listens, in the hexadecimal form of Linux's /proc/net/tcp. */
export function listeningAddresses(pid) {
  const files = readdirSync(`/proc/${pid}/fd`).map((descriptor) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${descriptor}`);
    } catch {
      return 'closed meanwhile';
    }
  });
  return readdirSync('/proc/net')
    .filter((table) => /^tcp6?$/.test(table))
    .flatMap((table) => readFileSync(`/proc/net/${table}`, 'utf8').split('\n'))
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields[3] === '0A' && files.includes(`socket:[${fields[9]}]`))
    .map((fields) => fields[1]?.split(':')[0]);
}
