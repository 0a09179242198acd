import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/harness/servers.ts',
    // Most of an episode test is spent waiting on the servers, so more files run than there are cores.
    maxWorkers: 3,
    maxConcurrency: 8,
    // No test measures time. These only end one that hangs.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
