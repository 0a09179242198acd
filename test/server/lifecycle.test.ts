import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startStack } from '../../cli/dev/stack.js';
import { createServer } from '../../server/index.js';
import { openAdmin } from '../../worker/index.js';
import { callerOf, PATIENTLY, refusal } from '../harness/api.js';
import { countersign, startCountersign } from '../harness/command.js';
import {
  budgets,
  env,
  eventually,
  policyOf,
  scratchFolders,
  silent,
  unique,
  writePolicy,
} from '../harness/setup.js';

const newFolder = scratchFolders();

test.concurrent(
  'readiness names the dependency that is down, and recovers',
  async ({ onTestFinished }) => {
    const stack = await startStack({
      dir: newFolder(),
      freePorts: true,
      ui: false,
      env: { ...process.env, TEMPORAL_ADDRESS: '', DATABASE_URL: '' },
    });
    const options = {
      address: stack.temporal,
      databaseUrl: stack.database,
      masterKey: stack.masterKey,
      env: {},
    };
    const server = await createServer({ ...options, port: 0, logger: silent });
    const admin = await openAdmin(options);
    onTestFinished(() => Promise.all([server.close(), admin.close()]).then(() => stack.destroy()));
    const caller = callerOf(
      server.url,
      (await admin.createPrincipal({ id: 'admin', roles: ['admin'] })).token,
    );
    const readiness = async () => (await caller.get('/readyz')).body;

    await stack.servers.temporal!.kill();
    await eventually(async () =>
      expect(await readiness()).toMatchObject({ status: 503, detail: 'Not ready: temporal.' }),
    );
    expect(await caller.post('/v1/freeze', { reason: 'It works without Temporal' })).toMatchObject({
      status: 200,
    });

    await stack.servers.postgres!.kill();
    expect(await readiness()).toMatchObject({ detail: 'Not ready: postgres, temporal.' });
    const refused = await caller.get('/v1/me');
    expect(refused).toMatchObject(refusal(503, 'STORE_UNAVAILABLE'));
    expect([refused.body.detail.includes('127.0.0.1'), refused.headers.has('retry-after')]).toEqual(
      [false, true],
    );
    expect((await caller.get('/healthz')).status).toBe(200);

    await Promise.all([stack.servers.temporal!.start(), stack.servers.postgres!.start()]);
    await eventually(async () => expect(await readiness()).toEqual({ status: 'ok' }));
  },
);

/** Its action says that it has begun, and goes on until the test makes the file `go`. */
const CONFIG = `
  import { existsSync, writeFileSync } from 'node:fs';
  import { setTimeout } from 'node:timers/promises';
  async function run() {
    writeFileSync('begun', '');
    while (!existsSync('go')) await setTimeout(20);
  }
  const decision = {
    name: 'payment',
    plan: () => ({ actions: [{ type: 'pay', params: { amount: 1 } }] }),
    actions: { pay: { run, rollback: () => {} } },
    verifiers: { check: () => ({ outcome: 'pass' }) },
  };
  export default { policies: 'payment.json', decisions: [decision] };`;

async function serveSlowAction({ onTestFinished }, shutdownSeconds) {
  const cwd = newFolder();
  writePolicy(
    cwd,
    policyOf('payment', { envelope: { stageBudgetsMs: { ...budgets(1000), act: 150_000 } } }),
  );
  writeFileSync(join(cwd, 'countersign.config.mjs'), CONFIG);
  const own = {
    COUNTERSIGN_TENANTS: unique('tenant'),
    COUNTERSIGN_TASK_QUEUE: unique('queue'),
    COUNTERSIGN_SHUTDOWN_SECONDS: shutdownSeconds,
  };
  const options = { cwd, env: { ...env, ...own } };
  const serving = await startCountersign(
    ['serve', '--port', '0', '--config', 'countersign.config.mjs'],
    options,
  );
  onTestFinished(() => void serving.child.kill('SIGKILL'));

  const caller = callerOf(
    serving.ready.url,
    (await countersign(['principals', 'bootstrap'], options)).json.token,
  );
  const answered = caller.post(
    '/v1/episodes',
    { decision: 'payment', key: 'k', input: { amount: 1 } },
    PATIENTLY,
  );
  await eventually(() => expect(existsSync(join(cwd, 'begun'))).toBe(true));
  return { serving, caller, answered, finish: () => writeFileSync(join(cwd, 'go'), '') };
}

test.concurrent(
  'SIGTERM lets a request and its action finish, takes no more, and exits with 0',
  async (context) => {
    const { serving, caller, answered, finish } = await serveSlowAction(context, '450');
    const exited = serving.stop();
    await eventually(() => expect(caller.get('/healthz')).rejects.toThrow());
    finish();
    expect((await answered).body.outcome).toBe('verified');
    expect(await exited).toBe(0);
  },
);

test.concurrent(
  'an action that never ends holds neither its request nor the process',
  async (context) => {
    const { serving, answered } = await serveSlowAction(context, '6');
    const exited = serving.stop();
    expect(await answered).toMatchObject({ status: 202, body: { state: 'running' } });
    expect([await exited, serving.stderr]).toEqual([
      1,
      expect.stringContaining('still running after 6 s'),
    ]);
  },
);
