import { defineConfig } from 'vitest/config';

const timeouts = { testTimeout: 300_000, hookTimeout: 600_000 };
const onOneStack = { ...timeouts, globalSetup: ['test/support/engine-stack.ts'] };

/** These must get something done before a deadline, so no other file may take the processor from them. */
const TESTS_WITH_DEADLINES = ['test/full/shared-stack/{instances,connect-kills}.test.ts'];

// Vitest keeps a project's global setup up for the whole run. So for one stack at a time, each needs a run of its own.
export default defineConfig({
  test: {
    projects: [
      // Each file starts, and often kills, a whole stack of its own.
      { test: { ...timeouts, name: 'own-stacks', include: ['test/full/*.test.ts'], fileParallelism: false } },
      // On one stack, which the files share.
      {
        test: {
          ...onOneStack,
          name: 'shared-stack',
          include: ['test/full/shared-stack/*.test.ts'],
          exclude: TESTS_WITH_DEADLINES,
          maxWorkers: 2,
        },
      },
      { test: { ...onOneStack, name: 'deadlines', include: TESTS_WITH_DEADLINES, fileParallelism: false } },
    ],
  },
});
