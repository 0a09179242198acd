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

/** What starts processes or stacks of its own, and the wider tours of the console, the API and the reports. */
const SLOW = [
  'test/{cli,deployment,docs,evidence,examples,history,insights,project,releases}/**/*.test.ts',
  'test/audit/{files,watch}.test.ts',
  'test/chaos/main.test.ts',
  'test/connectors/ai/example.test.ts',
  'test/console/!(inbox).test.ts',
  'test/mcp/!(calls).test.ts',
  'test/server/{console,forms,lifecycle,record}.test.ts',
  'test/worker/crashes.test.ts',
];
const NOT_HERE = ['test/kafka/**', ...(hasChromium ? [] : ['test/console/**'])];

const shared = {
  // Loading Temporal and Fastify anew for each file would cost more than most files' tests.
  isolate: false,
  unstubEnvs: true,
  // Most of an episode test is spent waiting on the servers, so more files run than there are cores.
  maxWorkers: 3,
  maxConcurrency: 8,
  // No test measures time. These only end one that hangs.
  testTimeout: 180_000,
  hookTimeout: 180_000,
};

export default defineConfig({
  test: {
    globalSetup: 'test/harness/servers.ts',
    projects: [
      {
        test: {
          ...shared,
          name: 'quick',
          include: ['test/**/*.test.ts'],
          exclude: [...NOT_HERE, ...SLOW],
        },
      },
      { test: { ...shared, name: 'slow', include: SLOW, exclude: NOT_HERE } },
    ],
  },
});
