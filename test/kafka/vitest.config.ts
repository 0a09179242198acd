import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/kafka/*.test.ts'],
    globalSetup: 'test/harness/servers.ts',
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
