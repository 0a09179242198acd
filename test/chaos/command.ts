import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { NEITHER, scratchFolder } from '../cli/dev/fixtures.js';

const MAIN = fileURLToPath(new URL('../../dist/chaos/main.js', import.meta.url));
/** Longer than the limit that a run sets itself. */
export const SLOW = { timeout: 900_000 };

/** The environment names servers that do not exist, so a run that used them would fail. */
export function chaos(flags) {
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
