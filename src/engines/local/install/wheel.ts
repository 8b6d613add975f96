import { createWriteStream } from 'node:fs';
import { mkdir, readdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import yauzl from 'yauzl';
import { isOnPath, run } from '../programs.js';
import type { InstallContext, Source } from './cache.js';
import { type PinnedFile, progressLines, verify, withDownloader } from './download.js';

/** A Python wheel, used as a plain zip of programs. Nothing in it is run by Python or installed into it. */
export interface Wheel extends PinnedFile {
  name: string;
  version: string;
  /** The folder inside the wheel to unpack. */
  folder: string;
}

/** pip first, since it knows the user's mirror and its credentials; then the file's own address. */
export function wheelSources(wheel: Wheel, context: InstallContext): Source[] {
  const { report, signal } = context;
  return [
    {
      name: 'pip',
      isAbsent: async () => !(await isOnPath('pip3')) && !(await isOnPath('pip')),
      async fill(target, scratch) {
        const pip = (await isOnPath('pip3')) ? 'pip3' : 'pip';
        // A wheel is named for its platforms. Asking for the pinned one keeps an old or emulated Python from choosing.
        const platform = /-([^-.]+)[^-]*\.whl$/.exec(wheel.url)?.[1] ?? 'any';
        const args = ['download', '--no-deps', '--only-binary=:all:', '--no-input', '--retries=1', '--dest', scratch];
        args.push(`--platform=${platform}`, '--ignore-requires-python', `${wheel.name}==${wheel.version}`);
        await run(pip, args, { signal, timeoutMs: 900_000 });
        const [name] = await readdir(scratch);
        if (name === undefined) throw new Error('pip saved no file');
        await verify(join(scratch, name), wheel.sha256);
        await unzipFolder(join(scratch, name), wheel.folder, target, signal);
      },
    },
    {
      name: 'PyPI',
      async fill(target, scratch) {
        const file = join(scratch, basename(wheel.url));
        await withDownloader(context, (from) => from.save(wheel, file, progressLines(wheel.name, report)));
        await unzipFolder(file, wheel.folder, target, signal);
      },
    },
  ];
}

/** yauzl refuses entries whose names lead out of the folder. */
async function unzipFolder(file: string, folder: string, target: string, signal: AbortSignal): Promise<void> {
  const zip = await yauzl.openPromise(file);
  let unpacked = 0;
  for await (const entry of zip.eachEntry()) {
    if (!entry.fileName.startsWith(`${folder}/`) || entry.fileName.endsWith('/')) continue;
    const path = join(target, entry.fileName.slice(folder.length));
    await mkdir(dirname(path), { recursive: true });
    // Wheels do not reliably mark their programs, and a run bit on a data file does no harm.
    const output = createWriteStream(path, { mode: 0o755, flush: true });
    await pipeline(await zip.openReadStreamPromise(entry), output, { signal });
    unpacked++;
  }
  if (unpacked === 0) throw new Error(`${basename(file)} holds nothing under ${folder}`);
}
