import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect, inject, onTestFinished, test } from 'vitest';
import { openAdmin } from '../../worker/index.js';
import { descendantsOf, survivorsOf } from '../cli/dev/fixtures.js';
import { callerOf } from '../harness/api.js';
import { env, eventually, newDatabase, scratchFolders } from '../harness/setup.js';

const newFolder = scratchFolders();

function tour(dir, variables = {}, flags: string[] = []) {
  const child = spawn(
    process.execPath,
    ['dist/examples/tour/main.js', '--dir', dir, '--free-ports', ...flags],
    {
      env: {
        PATH: process.env.PATH,
        COUNTERSIGN_TEMPORAL_BIN: inject('temporalBinary' as never),
        ...variables,
      },
      stdio: ['ignore', 'pipe', 'pipe'],
    },
  );
  const seen = { output: '' };
  [child.stdout, child.stderr].forEach((stream) =>
    stream.on('data', (data) => (seen.output += data)),
  );
  const ended = once(child, 'close').then(([status]) => ({ status, output: seen.output }));
  return { child, seen, ended };
}

test('Ctrl-C leaves no process behind, and the next tour on the same state ends by itself', async () => {
  const dir = newFolder();
  const { child, seen, ended } = tour(dir);
  await eventually(() => expect(seen.output).toContain('1. A refund'));
  const processes = descendantsOf(child.pid);
  expect(processes.length).toBeGreaterThan(1);
  child.kill('SIGINT');
  expect((await ended).status).toBe(130);
  expect(survivorsOf(processes)).toEqual([]);

  const { status, output } = await tour(dir).ended;
  expect(output.match(/→ \w+/g)!.slice(0, 5)).toEqual(
    ['verified', 'denied', 'verified', 'rolled_back', 'verified'].map((outcome) => `→ ${outcome}`),
  );
  expect(output).toContain('A copy that says 7500 does not verify');
  expect(status).toBe(0);
});

test('a tour that stays up prints a link that signs in once, to an inbox with a refund in it', async () => {
  const outside = { ...env, DATABASE_URL: await newDatabase() };
  const { child, seen, ended } = tour(newFolder(), outside, ['--stay']);
  onTestFinished(async () => void (child.kill('SIGINT'), await ended));
  await eventually(() => expect(seen.output).toMatch(/#link=\S+\n/));
  const [, origin, secret] = /(http\S+)\/sign-in#link=(\S+)/.exec(seen.output)!;
  const browser = callerOf(origin);
  const follow = () => browser.post('/auth/links/redeem', { secret }, { origin });
  const [cookie] = (await follow()).headers.get('set-cookie')!.split(';');
  const { items } = (await browser.get('/v1/approvals?mine=true&view=full', { cookie })).body;
  expect(items).toMatchObject([{ headline: expect.stringContaining('1200') }]);
  expect((await follow()).status).toBe(401);
});

test('on outside servers, a tour that goes wrong exits 1', async () => {
  const outside = { ...env, DATABASE_URL: await newDatabase() };
  const admin = await openAdmin({ env: outside });
  await admin.freeze({ reason: 'Nothing may act' });
  await admin.close();
  const { status, output } = await tour(newFolder(), outside).ended;
  expect(output).toContain('FROZEN');
  expect(status).toBe(1);
});

test('an outside server that cannot be used gives one line', async () => {
  const { status, output } = await tour(newFolder(), {
    ...env,
    DATABASE_URL: `${env.DATABASE_URL}_absent`,
  }).ended;
  expect(output).toMatch(/^Starting[^\n]+\nPostgres at [^\n]+ does not exist[^\n]+\n$/);
  expect(status).toBe(1);
});
