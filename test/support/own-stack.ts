import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { afterAll } from 'vitest';
import { ENGINES } from '../../src/domain/errors.js';
import { stopLeftover } from '../../src/engines/local/engine-process.js';
import { portsAt } from '../../src/engines/local/ports.js';
import { nativeClientProblem } from '../../src/engines/pulsar/connect.js';
import { freePortOffset } from './engine-stack.js';
import { spawnPostrider } from './postrider-process.js';
import { pulsarAt } from './pulsar.js';

/** The settings with which `postrider serve` reaches the engines of a local stack. */
export const settingsFor = (engines) => ({
  POSTRIDER_DATABASE_URL: engines.databaseUrl,
  POSTRIDER_TEMPORAL_ADDRESS: engines.temporalAddress,
  POSTRIDER_TEMPORAL_UI_URL: engines.temporalUiUrl,
  POSTRIDER_PULSAR_URL: nativeClientProblem() === undefined ? engines.pulsarUrl : engines.pulsarWebSocketUrl,
  POSTRIDER_PULSAR_ADMIN_URL: engines.pulsarAdminUrl,
});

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
    /** Clients that connect when they are first used. Call it at the top of a test file too. */
    engineClients() {
      const ports = portsAt(offset);
      const pulsarAdminUrl = `http://127.0.0.1:${ports.pulsarWeb}`;
      const pulsar = pulsarAt({ pulsarAdminUrl, pulsarWebSocketUrl: `ws://127.0.0.1:${ports.pulsarWeb}` });
      const connection = Connection.lazy({ address: `127.0.0.1:${ports.temporal}` });
      afterAll(() => Promise.all([pulsar.close(), connection.close()]));
      return { pulsar, pulsarAdminUrl, temporal: new Client({ connection }) };
    },
    spawn(args, { env: more, ...options } = {}) {
      const running = spawnPostrider(args, { ...env, ...more }, options);
      processes.push(running);
      return running;
    },
  };
}
