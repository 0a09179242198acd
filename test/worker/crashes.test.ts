import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { describe, expect, inject, test } from 'vitest';
import { startStack } from '../../cli/dev/stack.js';
import { connect } from '../../client/index.js';
import { openAdmin } from '../../worker/index.js';
import {
  budgets,
  codesOf,
  env,
  eventually,
  policyOf,
  scratchFolders,
  sql,
  unique,
  writePolicy,
} from '../harness/setup.js';
import { asking, auditLog } from '../harness/world.js';

const newFolder = scratchFolders();
const WORKER = new URL('fixtures/paying-worker.js', import.meta.url).pathname;

async function setUp({ onTestFinished }, policy, servers = env) {
  const settings = { policies: newFolder(), tenant: unique('tenant'), taskQueue: unique('queue') };
  writePolicy(settings.policies, policyOf('payment', policy));
  const client = await connect({ env: servers, ...settings });
  const admin = await openAdmin({ env: servers, ...settings });
  onTestFinished(() => Promise.all([client.close(), admin.close()]));

  async function spawnWorker(fault?) {
    const child = spawn(process.execPath, [WORKER, JSON.stringify({ ...settings, fault })], {
      env: servers,
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    const exited = once(child, 'exit');
    await Promise.race([
      once(child.stdout, 'data'),
      exited.then(() => Promise.reject(new Error('The worker did not start'))),
    ]);
    return { child, exited };
  }
  const start = (amount = 1) =>
    client.start({ decision: 'payment', key: unique('key'), input: { amount } });
  const payments = async () =>
    (await sql(`SELECT key FROM "${settings.tenant}"`, [], servers.DATABASE_URL)).length;
  return { admin, spawnWorker, start, payments };
}

describe.concurrent.each([
  ['local', 1000],
  ['ordinary', 5000],
])('on the %s path', (_, budgetMs) => {
  const policy = { envelope: { stageBudgetsMs: budgets(budgetMs) } };

  test('the worker dies just after the payment went out: one payment', async (context) => {
    const { spawnWorker, start, payments } = await setUp(context, policy);
    const { exited } = await spawnWorker({ at: 'paid', signal: 'SIGKILL' });
    const episode = await start();
    await exited;
    await spawnWorker();

    const result = await episode.result();
    expect(result.outcome).toBe('verified');
    expect(codesOf(result)).toContain('LEASE_LAPSED');
    expect(await payments()).toBe(1);
  });

  test('a worker paused after its claim wakes when the episode is sealed: no effect', async (context) => {
    const { admin, spawnWorker, start, payments } = await setUp(context, policy);
    const { child, exited } = await spawnWorker({ at: 'claimed', signal: 'SIGSTOP' });
    const episode = await start();
    await eventually(() =>
      expect(execFileSync('ps', ['-o', 'stat=', '-p', `${child.pid}`]).toString()).toMatch(/^T/),
    );
    await spawnWorker();
    expect((await episode.result()).outcome).toBe('failed');

    // A worker that is told to stop first finishes what it was doing.
    child.kill('SIGCONT');
    child.kill('SIGTERM');
    expect(await exited).toEqual([0, null]);
    expect(await payments()).toBe(0);
    expect(
      (await auditLog(admin)).filter(({ header }) => header.chain === episode.id),
    ).toHaveLength(1);
  });
});

test.concurrent('a rerun after a crash gets no fresh deadline', async (context) => {
  const policy = { envelope: { deadlineMs: 4000 } };
  const { spawnWorker, start, payments } = await setUp(context, policy);
  const { exited } = await spawnWorker({ at: 'planning', signal: 'SIGKILL' });
  const episode = await start();
  await exited;
  await spawnWorker();
  expect(codesOf(await episode.result())).toEqual(['DEADLINE_PASSED']);
  expect(await payments()).toBe(0);
});

test.concurrent('an episode that queued past maxQueueMs abstains', async (context) => {
  const { spawnWorker, start } = await setUp(context, { maxQueueMs: 50 });
  const episode = await start();
  await spawnWorker();
  const result = await episode.result();
  expect([result.outcome, ...codesOf(result)]).toEqual(['abstained', 'QUEUE_TIMEOUT']);
  expect(result.receipt.body.timings.queueMs).toBeGreaterThan(50);
});

test.concurrent(
  'everything restarts while people are asked: same request, votes and deadline',
  async (context) => {
    const stack = await startStack({
      dir: newFolder(),
      freePorts: true,
      ui: false,
      env: { COUNTERSIGN_TEMPORAL_BIN: inject('temporalBinary' as never) },
    });
    context.onTestFinished(() => stack.stop());
    const servers = {
      TEMPORAL_ADDRESS: stack.temporal,
      DATABASE_URL: stack.database,
      COUNTERSIGN_MASTER_KEY: stack.masterKey,
    };
    const { admin, spawnWorker, start, payments } = await setUp(
      context,
      { approval: { quorum: 2 } },
      servers,
    );
    const vote = async (episode, digest) =>
      episode.approve({
        ...(await admin.createPrincipal({ id: unique('person'), roles: ['approver'] })),
        digest,
      });

    const { child } = await spawnWorker();
    const episode = await start(600);
    await vote(episode, (await asking(episode)).digest);
    const before = await asking(episode);

    child.kill('SIGKILL');
    const both = [stack.servers.temporal!, stack.servers.postgres!];
    await Promise.all(both.map((server) => server.kill()));
    await expect(admin.queue()).rejects.toMatchObject({ code: 'STORE_UNAVAILABLE' });
    await Promise.all(both.map((server) => server.start()));
    await spawnWorker();

    expect(await eventually(() => asking(episode))).toEqual(before);
    expect(await vote(episode, before.digest)).toEqual({ counted: true });
    expect((await episode.result()).outcome).toBe('verified');
    expect(await payments()).toBe(1);

    await stack.servers.postgres!.kill();
    await expect((await start()).result()).rejects.toMatchObject({
      code: 'STORE_UNAVAILABLE',
      message: expect.stringMatching(/^Postgres [^\n]+$/),
    });
  },
);
