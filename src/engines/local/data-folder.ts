import { closeSync, fsyncSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { mkdir, readFile, rm, stat, statfs } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { type Engine, messageOf, StartError } from '../../domain/errors.js';
import { PULSAR_DISK_LIMIT } from './disk.js';
import { logsDir } from './engine-log.js';
import { ENGINE_TITLES } from './engines/engine.js';
import { lockFolder } from './folder-lock.js';
import { ensureRoom, exists } from './folders.js';
import { VERSIONS } from './versions.js';

const FORMAT = 1;
const NEEDED_MEGABYTES = 500;
const FRESH_START = 'or start afresh: set POSTRIDER_DATA_DIR to another folder, or delete this one and all its data.';

const StackRecord = z.object({
  format: z.literal(FORMAT),
  engines: z.record(
    z.string(),
    // `ready` turns true when the engine first answers. Until then its folder holds nothing worth keeping.
    z.object({ version: z.string(), portOffset: z.number(), ports: z.array(z.number()), ready: z.boolean() }),
  ),
});
type StackRecord = z.infer<typeof StackRecord>;

export interface Placement {
  portOffset: number;
  ports: number[];
}

export interface DataFolder {
  /** Refuses an engine whose version or ports are not those that made its data. */
  check(engine: Engine, placement: Placement): Promise<void>;
  /** Makes sure that the engine's folder exists, emptied if a first start broke off. True if it is empty. */
  prepare(engine: Engine, placement: Placement): Promise<boolean>;
  markReady(engine: Engine): void;
  unlock(): void;
}

export async function openDataFolder(dataDir: string): Promise<DataFolder> {
  await ensureRoom(dataDir, NEEDED_MEGABYTES, 'POSTRIDER_DATA_DIR');
  const file = join(dataDir, 'stack.json');
  const owner = (await stat(file).catch(() => undefined))?.uid;
  if (owner !== undefined && owner !== process.getuid?.()) {
    throw new StartError(`The data folder ${dataDir} belongs to user ${owner}. Start as that user, ${FRESH_START}`);
  }
  const unlock = lockFolder(dataDir);
  let record: StackRecord;
  try {
    record = await readRecord(file);
    await mkdir(logsDir(dataDir), { recursive: true, mode: 0o700 });
  } catch (error) {
    unlock();
    throw error;
  }

  return {
    unlock,

    async check(engine, { ports }) {
      const title = ENGINE_TITLES[engine];
      const made = record.engines[engine];
      if (engine === 'pulsar') await assertRoomForPulsar(dataDir);
      if (!made && (await exists(join(dataDir, engine)))) {
        throw new StartError(
          `${join(dataDir, engine)} exists, but ${file} does not record it as Postrider's. ` +
            'Move it away, or set POSTRIDER_DATA_DIR to another folder.',
        );
      }
      if (!made?.ready) return;
      if (made.version !== VERSIONS[engine]) {
        throw new StartError(
          `The data folder ${dataDir} was made by ${title} ${made.version}, and this Postrider runs ` +
            `${VERSIONS[engine]}. Use the Postrider that made it, ${FRESH_START}`,
        );
      }
      if (made.ports.join() !== ports.join()) {
        throw new StartError(
          `The data folder ${dataDir} has ${title} on port ${made.ports.join(', ')}, not ${ports.join(', ')}. ` +
            `Set POSTRIDER_PORT_OFFSET to ${made.portOffset}, ${FRESH_START}`,
        );
      }
    },

    async prepare(engine, placement) {
      const folder = join(dataDir, engine);
      if (record.engines[engine]?.ready && (await exists(folder))) return false;
      record.engines[engine] = { version: VERSIONS[engine], ...placement, ready: false };
      writeRecord(dataDir, file, record);
      await rm(folder, { recursive: true, force: true });
      await mkdir(folder, { mode: 0o700 });
      return true;
    },

    markReady(engine) {
      const made = record.engines[engine];
      if (!made || made.ready) return;
      made.ready = true;
      writeRecord(dataDir, file, record);
    },
  };
}

async function readRecord(file: string): Promise<StackRecord> {
  if (!(await exists(file))) return { format: FORMAT, engines: {} };
  let found: { format?: unknown } | null;
  try {
    found = JSON.parse(await readFile(file, 'utf8'));
  } catch (error) {
    throw new StartError(`Cannot read ${file} (${messageOf(error)}). Restore it, ${FRESH_START}`);
  }
  const parsed = StackRecord.safeParse(found);
  if (parsed.success) return parsed.data;
  throw new StartError(
    typeof found?.format === 'number' && found.format !== FORMAT
      ? `${file} has format ${found.format}, and this Postrider reads ${FORMAT}. Use the one that made it, ${FRESH_START}`
      : `${file} is damaged. Restore it, ${FRESH_START}`,
  );
}

/** Synchronous, as the engines start side by side; and durable, as a lost `ready` would have live data emptied. */
function writeRecord(dataDir: string, file: string, record: StackRecord): void {
  writeFileSync(`${file}.new`, `${JSON.stringify(record, null, 2)}\n`, { flush: true });
  renameSync(`${file}.new`, file);
  const folder = openSync(dataDir, 'r');
  try {
    fsyncSync(folder);
  } finally {
    closeSync(folder);
  }
}

async function assertRoomForPulsar(dataDir: string): Promise<void> {
  const { bavail, blocks } = await statfs(dataDir);
  if (1 - bavail / blocks > PULSAR_DISK_LIMIT) {
    throw new StartError(
      `The disk of ${dataDir} is over ${PULSAR_DISK_LIMIT * 100}% full, and Pulsar would take no messages. ` +
        'Free some space, or set POSTRIDER_DATA_DIR to a folder on another disk.',
    );
  }
}
