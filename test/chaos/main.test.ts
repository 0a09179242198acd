import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { FAULT_KINDS } from '../../chaos/faults/schedule.js';
import { descendantsOf, NEITHER, scratchFolder, survivorsOf } from '../cli/dev/fixtures.js';

const MAIN = fileURLToPath(new URL('../../dist/chaos/main.js', import.meta.url));
/** Longer than the limit that a run sets itself. */
const SLOW = { timeout: 900_000 };
const PATIENTLY = { timeout: 300_000, interval: 100 };

/** The environment names servers that do not exist, so a run that used them would fail. */
function chaos(flags) {
  const temporary = scratchFolder();
  const env = { ...process.env, ...NEITHER, TMPDIR: temporary };
  const child = spawn(process.execPath, [MAIN, ...flags.split(' ')], { env });
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (text) => (output.stdout += text));
  child.stderr.on('data', (text) => (output.stderr += text));
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  onTestFinished(async () => {
    child.kill();
    await ended;
  });
  return { child, output, ended, temporary };
}

test('60 episodes keep every promise under one fault of each kind', SLOW, async () => {
  const { code, stdout, stderr } = await chaos('--episodes 60 --seed 14 --json').ended;
  expect(stdout, stderr).not.toBe('');
  const report = JSON.parse(stdout);
  expect(report).toMatchObject({
    problems: [],
    episodes: 60,
    duplicateEffects: 0,
    unreceiptedEffects: 0,
    unauthorisedEffects: 0,
    falseVerified: 0,
    unsealed: 0,
    logValid: true,
    faultsByKind: Object.fromEntries(FAULT_KINDS.map((kind) => [kind, 1])),
    callerErrors: [],
  });
  // Zeros would be easy if nothing acted.
  expect(report.outcomes.verified).toBeGreaterThan(10);
  expect(code).toBe(0);
});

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
