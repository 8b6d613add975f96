// Compiles src/ to dist/, and bundles the workflows and the dashboard so that no user's machine has to.
import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { bundleWorkflowCode, DefaultLogger } from '@temporalio/worker';
import { build } from 'vite';
import { BUILD_STAMP, fromRoot, sourcesDigest } from './freshness.mjs';

const digest = sourcesDigest();
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

rmSync(fromRoot('dist'), { recursive: true, force: true });
const { status } = spawnSync(process.execPath, [tsc, '--project', fromRoot('tsconfig.json')], { stdio: 'inherit' });
if (status !== 0) process.exit(1);
chmodSync(fromRoot('dist/cli/main.js'), 0o755);

const workflowsPath = fromRoot('dist/workflows/index.js');
// The workflows' modules hold no state, so one copy serves all workflows. Else each would build them anew.
const { code } = await bundleWorkflowCode({
  workflowsPath,
  preloadModules: [workflowsPath],
  logger: new DefaultLogger('WARN'),
});
writeFileSync(fromRoot('dist/workflow-bundle.js'), code);

// With a NODE_ENV of `development` or `test`, Vite would bundle React's slow development build.
process.env.NODE_ENV = 'production';
await build({ root: fromRoot('dashboard'), logLevel: 'warn' });

writeFileSync(BUILD_STAMP, digest);
