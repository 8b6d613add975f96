import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { ENGINES } from '../../src/domain/errors.js';
import { stopLeftover } from '../../src/engines/local/engine-process.js';
import { freePortOffset } from './engine-stack.js';
import { spawnPostrider } from './postrider-process.js';

/** A folder with a space in its path, and free ports, for `postrider start`. Call it at the top of a test file. */
export async function ownStack() {
  const folder = mkdtempSync(join(tmpdir(), 'postrider test '));
  const dataDir = join(folder, 'data');
  const offset = await freePortOffset();
  const env = { POSTRIDER_DATA_DIR: dataDir, POSTRIDER_PORT_OFFSET: String(offset) };
  const processes = [];

  afterAll(async () => {
    await Promise.all(processes.map((each) => each.stop()));
    for (const engine of ENGINES) await stopLeftover(dataDir, engine, console.log);
    rmSync(folder, { recursive: true, force: true });
  });

  return {
    folder,
    dataDir,
    offset,
    spawn(args, { env: more, ...options } = {}) {
      const running = spawnPostrider(args, { ...env, ...more }, options);
      processes.push(running);
      return running;
    },
  };
}
