import { defineConfig } from 'vitest/config';

const patience = { testTimeout: 120_000, hookTimeout: 180_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      // Pure code, and code that talks only to servers of the test's own.
      { test: { ...patience, name: 'unit', include: ['test/{unit,workflows}/**/*.test.ts'] } },
      // On one stack of real engines, which the files share.
      {
        test: {
          ...patience,
          name: 'engines',
          include: ['test/engines/**/*.test.ts'],
          globalSetup: ['test/support/engine-stack.ts'],
        },
      },
    ],
  },
});
