import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, rmdirSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';

/**
 * A tmpfs that only its own mount namespace sees. So filling it touches no real disk, and the kernel unmounts it when
 * its last process ends. Gives `{ problem }` where that cannot be had, as on macOS.
 */
export async function smallDisk(megabytes) {
  const inside = mkdtempSync(join(tmpdir(), 'postrider-disk-'));
  const [uid, gid] = [process.getuid(), process.getgid()];
  const script = `mount -t tmpfs -o size=${megabytes}m tmpfs "$0" && echo mounted && exec cat`;
  const asRoot = uid === 0 ? [] : ['--user', '--map-root-user'];
  const holder = spawn('unshare', [...asRoot, '--mount', 'sh', '-c', script, inside]);
  const problem = await Promise.race([
    once(holder.stdout, 'data').then(() => undefined),
    Promise.all([text(holder.stderr), once(holder, 'close')]).then(([output]) => output || 'unshare has ended', String),
  ]);
  if (problem !== undefined) {
    rmdirSync(inside);
    return { problem };
  }

  const outside = `/proc/${holder.pid}/root${inside}`;
  const filler = join(outside, 'filler');
  // Postgres does not run as root, not even as the root of a namespace.
  const asUser = ['--user', '--preserve-credentials', 'unshare', `--map-user=${uid}`, `--map-group=${gid}`];
  return {
    /** Its path for a program that is run behind `enter`. */
    inside,
    enter: ['nsenter', `--target=${holder.pid}`, '--mount', ...(uid === 0 ? [] : asUser)],
    /** Its path for the test. */
    outside,
    /** To the last byte. Another call takes what has come free since. */
    fill() {
      const [file, chunk] = [openSync(filler, 'a'), Buffer.alloc(1 << 22)];
      try {
        for (;;) writeSync(file, chunk);
      } catch (error) {
        if (error.code !== 'ENOSPC') throw error;
      } finally {
        closeSync(file);
      }
    },
    free: () => rmSync(filler),
    async remove() {
      holder.stdin.end();
      await once(holder, 'close');
      rmdirSync(inside);
    },
  };
}
