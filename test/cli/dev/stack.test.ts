import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findRunningStack } from '../../../cli/dev/stack.js';
import {
  BOTH,
  descendantsOf,
  NEITHER,
  occupyPort,
  ONLY_POSTGRES,
  ONLY_TEMPORAL,
  query,
  scratchFolder,
  script,
  start,
  temporalBinary,
  withTemporal,
} from './fixtures.js';

const portOf = (address) => Number(/:(\d+)(\/\w*)?$/.exec(address)![1]);

async function expectKeptState(stack) {
  expect(await query(stack.database, 'SELECT note FROM kept')).toEqual([{ note: 'é' }]);
  const workflow = await withTemporal(stack.temporal, (client) =>
    client.getHandle('kept').describe(),
  );
  expect(workflow.status.name).toBe('RUNNING');
}

test('keeps its state through crashes and restarts, until it is destroyed', async () => {
  const dir = join(scratchFolder(), 'state #1?');
  const first = await start(dir, BOTH);
  await query(first.database, `CREATE TABLE kept AS SELECT 'é' AS note`);
  await withTemporal(first.temporal, (client) =>
    client.start('waits', { workflowId: 'kept', taskQueue: 'nobody' }),
  );
  expect((await fetch(first.temporalUi!)).status).toBe(200);

  for (const server of Object.values(first.servers)) {
    await Promise.all([server.kill(), server.start(), server.start()]);
  }
  await expectKeptState(first);
  expect(readFileSync(join(dir, 'postgres.log'), 'utf8')).toContain('automatic recovery');

  await Promise.all([first.stop(), first.stop()]);
  expect(descendantsOf(process.pid)).toEqual([]);
  await expect(first.servers.postgres!.start()).rejects.toThrow('its stack has been stopped');

  const second = await start(dir, BOTH, { ui: false });
  await expectKeptState(second);
  expect(second.masterKey).toBe(first.masterKey);
  expect(second.temporalUi).toBeUndefined();

  await second.destroy();
  expect(existsSync(dir)).toBe(false);
});

test('Postgres is durable, and open only to the holder of its password', async () => {
  const dir = scratchFolder();
  const stack = await start(dir, ONLY_POSTGRES);
  const settings = await query(stack.database, 'SELECT name, setting FROM pg_settings');
  expect(Object.fromEntries(settings.map(({ name, setting }) => [name, setting]))).toMatchObject({
    fsync: 'on',
    synchronous_commit: 'on',
    listen_addresses: '127.0.0.1',
    unix_socket_directories: '',
    max_connections: '300',
  });
  await query(stack.database, 'CREATE DATABASE another');
  const guess = stack.database.replace(/:\w+@/, ':guess@');
  await expect(query(guess, 'SELECT 1')).rejects.toThrow('password authentication failed');

  for (const secret of ['master.key', 'postgres.password', 'addresses.json']) {
    expect(statSync(join(dir, secret)).mode & 0o777).toBe(0o600);
  }
  expect(Buffer.from(stack.masterKey, 'base64')).toHaveLength(32);
  expect(readFileSync(join(dir, '.gitignore'), 'utf8')).toMatch(/^\*$/m);
});

test('starts over whatever an interrupted run left on disk', async () => {
  const dir = scratchFolder();
  mkdirSync(join(dir, 'postgres-data.new'));
  writeFileSync(join(dir, 'postgres-data.new', 'PG_VERSION'), '18\n');
  mkdirSync(join(dir, 'temporal-data'));
  writeFileSync(join(dir, 'temporal-data', 'temporal.db'), '');
  writeFileSync(join(dir, 'postgres.log'), 'an old line\n'.repeat(300_000));
  const first = await start(dir, BOTH);
  expect(statSync(join(dir, 'postgres.log')).size).toBeLessThan(1_100_000);
  await first.stop();

  rmSync(join(dir, 'postgres.password'));
  writeFileSync(join(dir, 'postgres-data', 'postmaster.pid'), '');
  const second = await start(dir, ONLY_POSTGRES);
  expect(await query(second.database, 'SELECT 1 AS one')).toEqual([{ one: 1 }]);
});

describe('ports', () => {
  test('takes a free port in place of a taken one, and says so', async () => {
    const { port } = await occupyPort();
    const lines: string[] = [];
    const stack = await start(scratchFolder(), BOTH, {
      freePorts: false,
      preferredPorts: { temporal: port, temporalUi: port, postgres: port },
      say: (line) => lines.push(line),
    });
    expect(lines).toEqual(
      expect.arrayContaining([
        `Port ${port} is taken, so Temporal uses ${portOf(stack.temporal)}.`,
        `Port ${port} is taken, so the Temporal UI uses ${portOf(stack.temporalUi)}.`,
        `Port ${port} is taken, so Postgres uses ${portOf(stack.database)}.`,
      ]),
    );
  });

  test('moves on when a port is taken between its choice and its use', async () => {
    const folder = scratchFolder();
    const [waiting, proceed] = [join(folder, 'waiting'), join(folder, 'proceed')];
    const slowTemporal = script(
      folder,
      'temporal',
      `case "$*" in *--port*)
         touch "${waiting}"
         until [ -e "${proceed}" ]; do sleep 0.05; done
       esac
       exec "${temporalBinary}" "$@"`,
    );
    const { port, release } = await occupyPort();
    release();

    const starting = start(
      join(folder, 'state'),
      { ...ONLY_TEMPORAL, COUNTERSIGN_TEMPORAL_BIN: slowTemporal },
      { freePorts: false, preferredPorts: { temporal: port, temporalUi: 0, postgres: 0 } },
    );
    await expect.poll(() => existsSync(waiting), { timeout: 60_000 }).toBe(true);
    await occupyPort(port);
    writeFileSync(proceed, '');
    expect(portOf((await starting).temporal)).not.toBe(port);
  });
});

describe('a folder in use', () => {
  test('refuses a second start, and leaves the first unharmed', async () => {
    const dir = scratchFolder();
    const first = await start(dir, ONLY_POSTGRES);
    await expect(start(dir, ONLY_POSTGRES)).rejects.toMatchObject({
      code: 'STACK_FAILED',
      message: expect.stringContaining(`in use by a running stack (process ${process.pid})`),
    });
    expect(await query(first.database, 'SELECT 1 AS one')).toEqual([{ one: 1 }]);
    expect(await findRunningStack(dir)).toEqual({
      temporal: first.temporal,
      database: first.database,
    });

    await first.stop();
    expect(await findRunningStack(dir)).toBeUndefined();
  });

  test('never admits two of several simultaneous starts', async () => {
    const dir = scratchFolder();
    const results = await Promise.allSettled([1, 2, 3].map(() => start(dir, NEITHER)));
    expect(results.filter(({ status }) => status === 'fulfilled').length).toBeLessThan(2);
  });

  test('is not destroyed by the stack that used it before', async () => {
    const dir = scratchFolder();
    const earlier = await start(dir, NEITHER);
    await earlier.stop();
    await start(dir, NEITHER);
    await expect(earlier.destroy()).rejects.toThrow('in use');
    expect(existsSync(join(dir, 'master.key'))).toBe(true);
  });
});

test('starts no server and makes no key that the environment supplies', async () => {
  const dir = scratchFolder();
  const stack = await start(dir, { ...NEITHER, COUNTERSIGN_MASTER_KEY: 'supplied' });
  expect(stack).toMatchObject({
    temporal: NEITHER.TEMPORAL_ADDRESS,
    database: NEITHER.DATABASE_URL,
    masterKey: 'supplied',
  });
  expect(Object.keys(stack.servers)).toEqual([]);
  expect(descendantsOf(process.pid)).toEqual([]);
  expect(existsSync(join(dir, 'master.key'))).toBe(false);
});

test("destroy spares the user's own files", async () => {
  const dir = scratchFolder();
  writeFileSync(join(dir, '.gitignore'), 'mine\n');
  writeFileSync(join(dir, 'notes.txt'), 'mine\n');
  await (await start(dir, NEITHER)).destroy();
  expect(readdirSync(dir).sort()).toEqual(['.gitignore', 'notes.txt']);
  expect(readFileSync(join(dir, '.gitignore'), 'utf8')).toBe('mine\n');
});

test('stops the other server when one fails, and gives the cause in one line', async () => {
  const dir = scratchFolder();
  await (await start(dir, ONLY_POSTGRES)).stop();
  writeFileSync(join(dir, 'postgres-data', 'PG_VERSION'), '12\n');
  await expect(start(dir, BOTH)).rejects.toMatchObject({
    code: 'STACK_FAILED',
    message: expect.stringMatching(/^Postgres did not start: .*files are incompatible.*\.log$/),
  });
  expect(descendantsOf(process.pid)).toEqual([]);
  await start(dir, NEITHER);
});

test('a named folder without Postgres is refused, and no other is used', async () => {
  const folder = scratchFolder();
  await expect(start(join(folder, 'state'), { COUNTERSIGN_POSTGRES_BIN: folder })).rejects.toThrow(
    'COUNTERSIGN_POSTGRES_BIN must be a folder with initdb and postgres',
  );
});
