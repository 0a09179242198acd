import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { countersign } from '../harness/command.js';
import { eventually, scratchFolders } from '../harness/setup.js';
import { callAndWait, officialServer, startClient, textOf, throughGateway } from './fixtures.js';

const newFolder = scratchFolders();

test('with one changed line, gateways share a stack of their own, which ends after the last', async () => {
  const [cwd, disk, home] = [newFolder(), newFolder(), join(newFolder(), 'home')];
  const env = {
    COUNTERSIGN_HOME: home,
    COUNTERSIGN_TEMPORAL_BIN: inject('temporalBinary' as never),
  };
  const [files, everything] = await Promise.all(
    [officialServer('filesystem', disk), officialServer('everything')].map((server) =>
      startClient(throughGateway(server) as any, { cwd, env }),
    ),
  );
  const running = () => readdirSync(join(home, 'stack-processes'));
  try {
    expect(textOf(await everything.call('echo', { message: 'hello' }))).toBe('Echo: hello');
    const path = join(disk, 'a.txt');
    const { id, result } = await callAndWait(files, 'write_file', { path, content: 'a' });
    expect((await countersign(['approve', id], { cwd, env })).json).toMatchObject({
      counted: true,
    });
    await result;
    expect(readFileSync(path, 'utf8')).toBe('a');
    expect((await countersign(['list'], { cwd, env })).json.items).toHaveLength(2);
    const project = newFolder();
    writeFileSync(join(project, 'countersign.config.js'), '');
    expect((await countersign(['list'], { cwd: project, env })).stderr).toContain(
      'No "countersign dev" runs in this folder',
    );
    expect(running()).not.toEqual([]);
  } finally {
    await Promise.all([files.close(), everything.close()]);
  }
  await eventually(() => expect(running()).toEqual([]));
});

test.concurrent.for([
  [[], 'Name the server in one way'],
  [['--url', 'ftp://127.0.0.1/'], '--url must be an http or https address'],
  [
    ['--url', 'http://127.0.0.1:1/', '--header', 'Authorization: x'],
    '--header takes NAME=VARIABLE',
  ],
  [['--', 'no-such-program'], 'no-such-program cannot be started'],
  [['--policy', 'broken.yaml', '--', 'true'], 'broken.yaml:1'],
])('mcp %j is refused with the cause', async ([args, cause]: any) => {
  const cwd = newFolder();
  writeFileSync(join(cwd, 'broken.yaml'), 'kind: Decision\n');
  const ran = await countersign(['mcp', ...args], { cwd, env: { COUNTERSIGN_HOME: cwd } });
  expect(ran).toMatchObject({ stdout: '', stderr: expect.stringContaining(cause) });
  expect(ran.status).toBeGreaterThan(0);
});
