import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { isOnPath, run } from '../programs.js';
import type { InstallContext, Source } from './cache.js';

/** conda-forge's build of `spec`, with the libraries it needs. Packages have their final path written into them. */
export function condaSource(spec: string, { signal }: InstallContext): Source {
  return {
    name: 'conda-forge',
    isAbsent: async () => !(await isOnPath('micromamba')),
    async fill(target, scratch, destination) {
      const args = ['create', '--yes', '--always-copy', '--override-channels', '--channel=conda-forge'];
      args.push('--root-prefix', scratch, '--prefix', target, '--relocate-prefix', destination, spec);
      const env = { ...process.env, MAMBA_REGISTER_ENVS: 'false' };
      await run('micromamba', args, { env, signal, timeoutMs: 900_000 });
    },
  };
}

/** Only the program `name` of such a build, for one that needs no library. */
export function condaProgram(spec: string, name: string, context: InstallContext): Source {
  const whole = condaSource(spec, context);
  return {
    ...whole,
    async fill(target, scratch) {
      const prefix = join(scratch, 'prefix');
      await whole.fill(prefix, join(scratch, 'root'), prefix);
      await rename(join(prefix, 'bin', name), join(target, name));
    },
  };
}
