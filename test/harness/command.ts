import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { inject } from 'vitest';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

const envWith = (env) => ({ PATH: process.env.PATH, HOME: process.env.HOME, ...env });

/** Runs `countersign` to its end. `json` is the first line of its output, if that is JSON. */
export function countersign(args, { cwd, env = {}, input = '' } = {} as any): Promise<any> {
  return new Promise((resolve) => {
    const child = execFile(
      process.execPath,
      [MAIN, ...args],
      { cwd, env: envWith(env) },
      (_, stdout, stderr) => {
        const json = stdout.startsWith('{"') ? JSON.parse(stdout.split('\n')[0]) : undefined;
        resolve({ status: child.exitCode, stdout, stderr, json });
      },
    );
    child.stdin!.on('error', () => {}).end(input);
  });
}

/** Starts one of the commands that stay up, and waits for the line of JSON that says it is ready. */
export async function startCountersign(args, { cwd, env = {} } = {} as any) {
  const child = spawn(process.execPath, [MAIN, ...args], {
    cwd,
    env: envWith({ COUNTERSIGN_TEMPORAL_BIN: inject('temporalBinary' as never), ...env }),
  });
  const running: any = {
    child,
    stdout: '',
    stderr: '',
    exited: once(child, 'exit').then(([code]) => code),
  };
  child.stderr.on('data', (text) => (running.stderr += text));
  running.ready = await new Promise((resolve, reject) => {
    child.stdout.on('data', (text) => {
      running.stdout += text;
      const [line] = /^.*(is ready|"tokens").*\n/m.exec(running.stdout) ?? [];
      return line && resolve(JSON.parse(line));
    });
    void running.exited.then(() => reject(new Error(`It ended: ${running.stderr}`)));
  });
  running.stop = () => (child.kill('SIGTERM'), running.exited);
  return running;
}
