import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, realpath, rename, rm, symlink, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { bundleWorkflowCode, DefaultLogger } from '@temporalio/worker';
import { cacheDir } from '../../src/engines/local/folders.js';
import { packageFile } from '../../src/platform/package-files.js';

/** The release that users upgrade from. */
const RELEASED_COMMIT = '340234c';

const run = promisify(execFile);
const git = (...args: string[]) => run('git', args, { cwd: packageFile('.') });

async function assertInHistory(): Promise<void> {
  await git('cat-file', '-e', `${RELEASED_COMMIT}^{commit}`).catch((cause: unknown) => {
    throw new Error(
      `The upgrade tests build the released commit ${RELEASED_COMMIT}, and git cannot find it in ${packageFile('.')}. ` +
        'They need a clone with its history. In a shallow clone, run "git fetch --unshallow".',
      { cause },
    );
  });
}

/** Leaves out the type check and the dashboard, which take most of a build's time. */
async function buildIn(folder: string, modules: string): Promise<void> {
  const archive = join(folder, 'sources.tar');
  await git('archive', '--output', archive, RELEASED_COMMIT, 'src', 'drizzle', 'package.json', 'tsconfig.json');
  await run('tar', ['-xf', archive], { cwd: folder });
  await rm(archive);
  await symlink(modules, join(folder, 'node_modules'));
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  await run(process.execPath, [tsc, '--project', folder, '--noCheck', '--declaration', 'false']);
  const workflowsPath = join(folder, 'dist/workflows/index.js');
  const logger = new DefaultLogger('WARN');
  const { code } = await bundleWorkflowCode({ workflowsPath, preloadModules: [workflowsPath], logger });
  await writeFile(join(folder, 'dist/workflow-bundle.js'), code);
  // The API reads the dashboard's page as it starts, and no test opens it.
  await mkdir(join(folder, 'dist/dashboard/assets'), { recursive: true });
  await writeFile(join(folder, 'dist/dashboard/index.html'), '');
}

/**
 * Builds the released program from git's history, with today's dependencies, and keeps it beside the engines' programs.
 * Gives the options with which `spawnPostrider` runs it.
 */
export async function buildReleased(): Promise<{ command: string[] }> {
  await assertInHistory();
  const modules = await realpath(packageFile('node_modules'));
  // The workflow bundle holds a part of Temporal's SDK, so other dependencies need another build.
  const digest = createHash('sha256')
    .update(modules)
    .update(await readFile(packageFile('package-lock.json')))
    .digest('hex');
  const folder = join(cacheDir(), 'released', `${RELEASED_COMMIT}-${digest.slice(0, 12)}`);
  if (!existsSync(folder)) {
    await mkdir(join(folder, '..'), { recursive: true });
    const unfinished = await mkdtemp(`${folder}-unfinished-`);
    try {
      await buildIn(unfinished, modules);
      await rename(unfinished, folder);
    } catch (error) {
      // Another test run may have finished the same build first.
      if (!existsSync(folder)) throw error;
    } finally {
      await rm(unfinished, { recursive: true, force: true });
    }
  }
  return { command: [process.execPath, join(folder, 'dist/cli/main.js')] };
}
