import { defineConfig } from 'vitest/config';

const oneAtATime = { fileParallelism: false, testTimeout: 300_000, hookTimeout: 600_000 };

// Vitest keeps a project's global setup up for the whole run. So for one stack at a time, each needs a run of its own.
export default defineConfig({
  test: {
    projects: [
      // Each file starts, and often kills, a whole stack of its own.
      { test: { ...oneAtATime, name: 'own-stacks', include: ['test/full/*.test.ts'] } },
      // On one stack, which the files share.
      {
        test: {
          ...oneAtATime,
          name: 'shared-stack',
          include: ['test/full/shared-stack/*.test.ts'],
          globalSetup: ['test/support/engine-stack.ts'],
        },
      },
    ],
  },
});
