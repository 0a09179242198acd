import { execFile } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startCountersign } from '../harness/command.js';
import { scratchFolders } from '../harness/setup.js';
import { blocksIn, linesOf } from './pages.js';

const cwd = scratchFolders()();
/** Text as on a terminal, unless the line asks for JSON or saves it. */
const define = (flag) =>
  `countersign() { "${process.execPath}" "${resolve('dist/cli/main.js')}" "$@" ${flag}; }`;

test('each command of the first decision prints what its comment says', async () => {
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(process.cwd(), join(cwd, 'node_modules/countersign'));
  const variables = { PATH: process.env.PATH, ID: '' };
  for (const line of blocksIn('docs/first-decision.md', 'sh').flatMap(linesOf)) {
    if (line === 'countersign dev') {
      const dev = await startCountersign(['dev', '--json'], { cwd });
      onTestFinished(dev.stop);
      continue;
    }
    const script = `${define(line.includes(' > ') ? '' : '--no-json')}\n${line}`;
    const { code, output } = await new Promise<any>((done) =>
      execFile('sh', ['-c', script], { cwd, env: variables }, (error, stdout, stderr) =>
        done({ code: error?.code ?? 0, output: stdout + stderr }),
      ),
    );
    const said = / # (.*)/.exec(line)?.[1] ?? '';
    expect({ line, code, output }).toEqual({
      line,
      code: ['denied', 'waiting'].includes(said) ? 1 : 0,
      output: expect.stringContaining(said),
    });
    variables.ID = said === 'waiting' ? /ep_\w+/.exec(output)![0] : variables.ID;
  }
});
