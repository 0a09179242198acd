import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { sizeOf } from '../evidence/checks.js';
import { eventually, scratchFolders } from '../harness/setup.js';
import { ownDatabase, serveLogs } from './real-log.js';
import { shell } from './shell.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const WATCH = 'watch --key key.json --checkpoint kept.txt';

const database = await ownDatabase();
const [log, other] = await serveLogs(2, database.databaseUrl);
const newFolder = scratchFolders();

function watcher(kept?, { url, auditor, firstKey } = log) {
  const files = { 'key.json': firstKey, ...(kept !== undefined && { 'kept.txt': kept }) };
  const env = { COUNTERSIGN_URL: url, COUNTERSIGN_TOKEN: auditor.token };
  const folder = shell(newFolder(), files, env);
  return { ...folder, look: () => folder.run(`${WATCH} --once`) };
}

async function expectAlarm(cause, kept, watched = log) {
  const { look, read } = watcher(kept, watched);
  const { status, json } = await look();
  expect({ status, ...json }).toMatchObject({ status: 1, valid: false, cause });
  expect(read('kept.txt')).toBe(kept);
  expect(read(json.evidence)).toBe(await watched.admin.checkpoint());
}

test('it keeps a first checkpoint, and follows the log across rotations', async () => {
  const { look, read, cwd } = watcher();
  const first = await log.grow();
  expect(await look()).toMatchObject({ status: 0, json: { valid: true, size: sizeOf(first) } });
  expect(read('kept.txt')).toBe(first);

  await log.admin.keyStore.log.rotate();
  await log.admin.keyStore.log.rotate();
  const next = await log.grow(2);
  expect(await look()).toMatchObject({
    status: 0,
    json: { from: sizeOf(first), size: sizeOf(next) },
  });
  expect(read('kept.txt')).toBe(next);
  expect(readdirSync(cwd).sort()).toEqual(['kept.txt', 'key.json']);
});

test('left running, it follows the log until that shrinks', async () => {
  await database.backUp('shorter');
  const { cwd, env, read } = watcher();
  const child = spawn(process.execPath, [MAIN, ...`${WATCH} --interval 1`.split(' ')], {
    cwd,
    env,
  });
  onTestFinished(() => void child.kill());
  const closed = once(child, 'close');
  let output = '';
  child.stdout.on('data', (text) => (output += text));

  await eventually(() => expect(output).toContain('"valid":true'));
  const longer = await log.grow();
  await eventually(() => expect(read('kept.txt')).toBe(longer));
  await database.restore('shorter');
  expect(await closed).toEqual([1, null]);
  expect(output).toContain('"cause":"shrunk"');
  expect(read('kept.txt')).toBe(longer);
});

describe('it exits with 1, and leaves the kept file as it was', () => {
  test('on a fork under the real key, of the same size or longer', async () => {
    await database.backUp('trunk');
    const kept = await log.grow(2);
    await database.restore('trunk');
    await log.grow(2);
    await expectAlarm('forked', kept);
    await log.grow();
    await expectAlarm('forked', kept);
  });

  test('on another log', async () => {
    await expectAlarm('other_log', await other.grow());
  });

  test('on a key that does not lead to the signer', async () => {
    await expectAlarm('untrusted_signer', await log.grow(), { ...log, firstKey: other.firstKey });
  });

  test.each([
    ['nodes', 'DELETE FROM tree_nodes'],
    ['keys', `UPDATE entry_fields SET fields = replace(fields, '"rotated"]', '"created"]')`],
  ])('on %s that cannot be proved', async (name, damage) => {
    const kept = await log.grow();
    await log.grow();
    await database.backUp(name);
    onTestFinished(async () => void (await database.restore(name)));
    await database.run(damage);
    await expectAlarm('unproven', kept);
  });

  test('on a compromise, after which the auditor pins anew', async () => {
    const kept = await other.grow();
    await other.admin.keyStore.log.compromise(other.firstKey.kid);
    await expectAlarm('key_compromised', kept, other);

    const [, successor] = (await other.admin.keys()).keys;
    const { look } = watcher(undefined, { ...other, firstKey: successor });
    expect((await look()).status).toBe(0);
    await other.grow();
    expect((await look()).status).toBe(0);
  });
});

describe.concurrent('it exits with 2, and leaves the kept file as it was', () => {
  test('when the server stays out of reach', async () => {
    const listener = createServer().listen(0, '127.0.0.1');
    await once(listener, 'listening');
    const url = `http://127.0.0.1:${(listener.address() as AddressInfo).port}`;
    await once(listener.close(), 'close');

    const kept = await log.admin.checkpoint();
    const { run, read } = watcher(kept, { ...log, url });
    expect(await run(`${WATCH} --patience 1`)).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(/error: The server .* does not answer/),
    });
    expect(read('kept.txt')).toBe(kept);
  });

  test('without waiting, when the token is refused', async () => {
    const { run } = watcher(undefined, { ...log, auditor: { ...log.auditor, token: 'wrong' } });
    const { status, stderr } = await run(WATCH);
    expect(status).toBe(2);
    expect(stderr).toMatch(/^error: .*NOT_AUTHENTICATED/);
  });

  test.each([0, 60])('when that file is cut to %i bytes', async (length) => {
    const kept = (await log.admin.checkpoint()).slice(0, length);
    const { look, read } = watcher(kept);
    expect(await look()).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('kept.txt: The checkpoint is malformed'),
    });
    expect(read('kept.txt')).toBe(kept);
  });
});
