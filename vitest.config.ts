import { defineConfig } from 'vitest/config';
import { findChromium, NO_CHROMIUM } from './scripts/chromium.js';

const hasChromium = findChromium() !== undefined;
if (!hasChromium && process.env.COUNTERSIGN_REQUIRE_CHROMIUM) {
  throw new Error(NO_CHROMIUM);
}
if (!hasChromium) {
  // Said last, where it is read.
  process.once('exit', () =>
    console.error(`The console's browser tests were NOT run. ${NO_CHROMIUM}`),
  );
}

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/kafka/**', ...(hasChromium ? [] : ['test/console/**'])],
    globalSetup: 'test/harness/servers.ts',
    // Most of an episode test is spent waiting on the servers, so more files run than there are cores.
    maxWorkers: 3,
    maxConcurrency: 8,
    // No test measures time. These only end one that hangs.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
