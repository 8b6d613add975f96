import { defineConfig } from 'vitest/config';

// Each file starts, and often kills, a whole stack of its own, so they run one after another.
export default defineConfig({
  test: { include: ['test/full/**/*.test.ts'], fileParallelism: false, testTimeout: 300_000, hookTimeout: 600_000 },
});
