import { createHash } from 'node:crypto';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { onTestFinished, vi } from 'vitest';

export const sha256 = (content) => createHash('sha256').update(content).digest('hex');

export async function newFolder() {
  const folder = await mkdtemp(join(tmpdir(), 'postrider unit '));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

export function setEnv(values) {
  for (const [name, value] of Object.entries(values)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

/** An empty cache, and a PATH that holds only the given shell scripts. */
export async function newMachine(scripts = {}) {
  const bin = await newFolder();
  for (const [name, script] of Object.entries(scripts)) {
    await writeFile(join(bin, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
  setEnv({ PATH: bin, JAVA_HOME: undefined, no_proxy: '*' });
  const lines: string[] = [];
  const interrupt = new AbortController();
  const report = (line) => lines.push(line);
  return { cacheDir: await newFolder(), report, signal: interrupt.signal, lines, interrupt };
}

export async function serve(handler) {
  const server = createServer(handler);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address();
  return { server, port, url: `http://127.0.0.1:${port}` };
}

export async function serveFiles(files) {
  const { url } = await serve((request, response) => {
    const file = files[request.url.slice(1)];
    response.statusCode = file === undefined ? 404 : 200;
    response.end(file);
  });
  return url;
}

/** An uncompressed zip, laid out as in sections 4.3.7, 4.3.12 and 4.3.16 of PKWARE's APPNOTE. */
export function zipOf(files) {
  const numbers = (size, ...values) =>
    values.flatMap((value) => Array.from({ length: size }, (_, byte) => (value >>> (8 * byte)) & 255));
  const [body, directory] = [[], []];
  for (const [name, text] of Object.entries(files)) {
    const shared = [...numbers(2, 20, 0, 0, 0, 0), ...numbers(4, crc32(text), text.length, text.length)];
    shared.push(...numbers(2, name.length, 0));
    directory.push(...numbers(4, 0x02014b50), ...numbers(2, 20), ...shared, ...numbers(2, 0, 0, 0));
    directory.push(...numbers(4, 0, body.length), ...Buffer.from(name));
    body.push(...numbers(4, 0x04034b50), ...shared, ...Buffer.from(name + text));
  }
  const count = Object.keys(files).length;
  const end = [...numbers(4, 0x06054b50), ...numbers(2, 0, 0, count, count)];
  return Buffer.from([...body, ...directory, ...end, ...numbers(4, directory.length, body.length), 0, 0]);
}
