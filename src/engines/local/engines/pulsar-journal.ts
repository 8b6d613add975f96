import { readdir, readFile, rm, stat, truncate } from 'node:fs/promises';
import { join } from 'node:path';

/** The journal is this size times one more than the number of backups, and what the last 10 s have added. */
export const JOURNAL_FILE_MEGABYTES = 32;
/** Together they must outsize the bookie's write cache, whose messages are nowhere else on the disk. */
export const JOURNAL_BACKUPS = 2;

/** A larger file is from a release with BookKeeper's own limit, 2 GB. That is too much to write a second time. */
const LARGEST_REPLAYED_BYTES = 3 * JOURNAL_FILE_MEGABYTES * 2 ** 20;

// A journal file is a header of one block, then records: a length and an entry, or PADDING, a length and zeros. Each
// write that the bookie confirms ends on a block. An entry is a ledger's id, its own id, two more numbers of 8 bytes,
// a CRC-32C of all the rest, and the message. The bookie's own notes have negative ids, and no checksum.
const BLOCK = 512;
const PADDING = -256;
const [ID_AT, CHECKSUM_AT, MESSAGE_AT] = [8, 32, 36];

interface JournalFile {
  path: string;
  id: number;
  isTooLarge: boolean;
}

/**
 * Undoes what BookKeeper 4.17 does to its journal when a write fails. A full disk has no room for a note that this
 * has happened, so it runs before every start:
 * - It moves `lastMark`, a file's id and a place in it, past confirmed messages that it failed to copy out of the
 *   journal, which loses them. Without the mark it copies the whole journal again, which does no harm.
 * - It takes a half-written entry for a whole one, since the file is laid out in zeros beforehand. The entry's topic
 *   may then never open again. A kill can leave such an entry too.
 */
export async function repairJournal(folder: string): Promise<void> {
  const markFile = join(folder, 'lastMark');
  const mark = await readFile(markFile).catch(() => undefined);
  const markedId = mark?.length === 16 ? Number(mark.readBigInt64BE()) : 0;
  const files: JournalFile[] = [];
  for (const file of await journalFilesIn(folder)) {
    // It is only a backup, and would rule out the replay.
    if (file.isTooLarge && file.id < markedId) await rm(file.path);
    else files.push(file);
  }
  if (!files.some(({ isTooLarge }) => isTooLarge)) await rm(markFile, { force: true });

  const newest = files.at(-1);
  if (!newest || newest.isTooLarge) return;
  const torn = tornRecordIn(await readFile(newest.path));
  if (torn !== undefined) await truncate(newest.path, torn);
}

/** The oldest first. */
async function journalFilesIn(folder: string): Promise<JournalFile[]> {
  const names = (await readdir(folder).catch(() => [])).filter((name) => name.endsWith('.txn'));
  const files = names.map(async (name) => {
    const path = join(folder, name);
    return { path, id: Number.parseInt(name, 16), isTooLarge: (await stat(path)).size > LARGEST_REPLAYED_BYTES };
  });
  return (await Promise.all(files)).sort((a, b) => a.id - b.id);
}

/** Where the last record begins, if the bookie cannot have confirmed it. */
function tornRecordIn(journal: Buffer): number | undefined {
  let written = journal.length;
  while (written > 0 && journal[written - 1] === 0) written--;
  for (let at = BLOCK; at < written; ) {
    if (at + 8 > journal.length) return at;
    const length = journal.readInt32BE(at);
    const end = length === PADDING ? at + 8 + journal.readUInt32BE(at + 4) : at + 4 + Math.max(length, 0);
    if (end >= written) {
      const isEnded = end % BLOCK === 0 && end <= journal.length;
      return isEnded && (length === PADDING || isWhole(journal.subarray(at + 4, end))) ? undefined : at;
    }
    // Damage in the middle is not a full disk's doing, and what follows it may have been confirmed.
    if (length <= 0 && length !== PADDING) return undefined;
    at = end;
  }
  return undefined;
}

function isWhole(entry: Buffer): boolean {
  if (entry.length >= ID_AT + 8 && entry.readBigInt64BE(ID_AT) < 0) return true;
  if (entry.length < MESSAGE_AT) return false;
  const checked = Buffer.concat([entry.subarray(0, CHECKSUM_AT), entry.subarray(MESSAGE_AT)]);
  return crc32c(checked) === entry.readInt32BE(CHECKSUM_AT);
}

/** Castagnoli's CRC of RFC 3720, which Node lacks. */
function crc32c(bytes: Buffer): number {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  }
  return ~crc;
}
