import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { descendantsOf, survivorsOf } from '../cli/dev/fixtures.js';
import { chaos, SLOW } from './command.js';

const PATIENTLY = { timeout: 300_000, interval: 100 };

// This seed drops the reply to an action that is not idempotent, which any retry then repeats.
test('a plain workflow with default retries acts twice', SLOW, async () => {
  const { code, stdout } = await chaos('--plain --episodes 6 --seed 439 --json').ended;
  expect(JSON.parse(stdout).duplicateEffects).toBeGreaterThan(0);
  expect(code).toBe(1);
});

// This seed begins by pausing a worker for 12 seconds, and reports that without waiting.
test('Ctrl-C leaves nothing behind, not even a paused worker', SLOW, async () => {
  const { child, output, ended, temporary } = chaos('--episodes 60 --seed 231');
  await expect.poll(() => output.stdout, PATIENTLY).toContain('pause_after_claim');
  const processes = descendantsOf(child.pid);
  child.kill('SIGINT');

  expect(await ended).toMatchObject({ code: 130, stderr: 'Interrupted.\n' });
  await expect.poll(() => survivorsOf(processes), PATIENTLY).toEqual([]);
  expect(readdirSync(temporary)).toEqual([]);
});

test.each(['--episodes 0', '--episodes 1e3', '--seed -1', '--seed', '--episode 5', 'extra'])(
  '"%s" is refused in one line',
  async (flags) => {
    const { code, stdout, stderr } = await chaos(flags).ended;
    expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
    expect(stderr).toMatch(/^error: .+\n$/);
  },
);
