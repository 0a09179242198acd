import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { mcp, readAfterWrite } from '../../connectors/index.js';
import { scratchFolders } from '../harness/setup.js';
import { setUpWorld } from '../harness/world.js';
import { officialServer, startClient } from '../mcp/fixtures.js';
import { callOf, decisionOf, endOf } from './local-service.js';

const disk = scratchFolders()();
const client = await startClient(officialServer('filesystem', disk) as any);
afterAll(() => client.close());
const files = mcp({ client });
const { scenario } = setUpWorld();

const reading = (path) => ({ name: 'read_text_file', arguments: { path } });
const moving = (source, destination) => ({ name: 'move_file', arguments: { source, destination } });

function archiving(name) {
  const [path, archived] = [join(disk, name), join(disk, `${name}.old`)];
  writeFileSync(path, 'kept');
  const action = files.action({
    run: () => moving(path, archived),
    rollback: () => moving(archived, path),
  });
  const read = (call) => files.read(reading(archived), call);
  const verifier = () => readAfterWrite({ read, expect: { content: 'kept' } });
  return decisionOf({ action, verifier }, name, {});
}

scenario('a tool acts, and another verifies', archiving('done'), async (it) => {
  expect((await it.run()).outcome).toBe('verified');
  expect(existsSync(join(disk, 'done'))).toBe(false);
});

scenario('a tool rolls back', archiving('undone'), async (it) => {
  expect((await it.run({ amount: 0 })).outcome).toBe('rolled_back');
  expect(readFileSync(join(disk, 'undone'), 'utf8')).toBe('kept');
});

test("a fetcher gives the tool's structured result", async () => {
  writeFileSync(join(disk, 'fact'), 'so');
  expect(await files.fetcher(() => reading(join(disk, 'fact')))(callOf())).toEqual({
    content: 'so',
  });
});

test("a tool's error leaves the effect unknown, unless it is known to be a refusal", async () => {
  const run = () => moving(join(disk, 'absent'), join(disk, 'nowhere'));
  const isRefusal = (text) => text.includes('ENOENT');
  expect(await endOf(files.action({ run }).run(callOf()))).toBe('unknown');
  expect(await endOf(files.action({ run, isRefusal }).run(callOf()))).toBe('refused');
});

test('a client that is not connected refuses', async () => {
  const closed = await startClient(officialServer('filesystem', disk) as any);
  await closed.close();
  const action = mcp({ client: closed }).action({ run: () => reading(disk) });
  expect(await endOf(action.run(callOf()))).toBe('refused');
});
