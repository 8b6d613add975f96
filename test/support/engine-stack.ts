import { randomInt } from 'node:crypto';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { ENGINES } from '../../src/domain/errors.js';
import { assertPortFree, DEFAULT_PORTS, type LocalStack, startLocalStack } from '../../src/engines/local/stack.js';

export type TestEngines = Required<Omit<LocalStack, 'stop' | 'logsDir'>> & { dataDir: string };

declare module 'vitest' {
  interface ProvidedContext {
    engines: TestEngines;
  }
}

/** The API's and the sample subscriber's, which move with the offset too. */
const OTHER_PORTS = [8081, 8099];

/** An offset at which every port is free, clear of a Postrider at 0 and below the ephemeral ports (32768 up). */
export async function freePortOffset(): Promise<number> {
  const ports = [...Object.values(DEFAULT_PORTS), ...OTHER_PORTS];
  for (let attempt = 1; ; attempt++) {
    const offset = randomInt(7_000, 24_000);
    try {
      for (const port of ports) await assertPortFree(port + offset, 'a test');
      return offset;
    } catch (error) {
      if (attempt === 50) throw error;
    }
  }
}

/**
 * Vitest's global setup: one stack in a new folder, which tests reach through `inject('engines')`. To use a stack that is
 * running already, set TEST_ENGINES to a JSON file with its addresses.
 */
export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  if (process.env.TEST_ENGINES) {
    project.provide('engines', JSON.parse(await readFile(process.env.TEST_ENGINES, 'utf8')));
    return async () => {};
  }
  const dataDir = await mkdtemp(join(tmpdir(), 'postrider-test-'));
  const { stop, logsDir, ...addresses } = await startLocalStack({
    dataDir,
    portOffset: await freePortOffset(),
    engines: ENGINES,
    report: (line) => console.log(line),
    signal: new AbortController().signal,
  });
  project.provide('engines', { ...addresses, dataDir } as TestEngines);
  return async () => {
    await stop();
    await rm(dataDir, { recursive: true, force: true });
  };
}
