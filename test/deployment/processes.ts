import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { inject, onTestFinished } from 'vitest';
import { eventually } from '../harness/setup.js';
import { DOCKERFILE } from './compose.js';

export const ENTRYPOINT: string[] = JSON.parse(/^ENTRYPOINT (.*)$/m.exec(DOCKERFILE)![1]);

/** Fills a folder with the programs of the images, and gives a PATH that starts with it. */
export function imagePath(folder: string) {
  const bin = join(folder, 'bin');
  mkdirSync(bin);
  symlinkSync(process.execPath, join(bin, 'node'));
  symlinkSync(inject('temporalBinary' as never), join(bin, 'temporal'));
  const main = resolve(JSON.parse(readFileSync('package.json', 'utf8')).bin.countersign);
  writeFileSync(join(bin, 'countersign'), `#!/bin/sh\nexec node '${main}' "$@"\n`, { mode: 0o755 });
  return `${bin}${delimiter}${process.env.PATH}`;
}

/** Starts a command with no variables but the given ones. It does not outlive the test. */
export function start([file, ...args]: string[], options: { cwd: string; env: any }) {
  const child = spawn(file, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (text) => (output.stdout += text));
  child.stderr.on('data', (text) => (output.stderr += text));
  const ended = once(child, 'close').then(([status]) => ({ status, ...output }));

  const findLine = (message) =>
    output.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line))
      .find(({ msg }) => msg === message);

  return {
    ended,
    /** Waits for the log line with this message, and fails as soon as the process ends without it. */
    async logged(message: string) {
      await eventually(() => {
        if (!findLine(message) && child.exitCode === null) {
          throw new Error(`Still no "${message}": ${JSON.stringify(output)}`);
        }
      });
      return findLine(message) ?? Promise.reject(new Error(JSON.stringify(await ended)));
    },
    terminate() {
      child.kill('SIGTERM');
      return ended;
    },
  };
}
