import { fileURLToPath } from 'node:url';
import { Client } from '@temporalio/client';
import { NativeConnection, Worker } from '@temporalio/worker';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { HistoryCodec } from '../../client/history-codec.js';
import { connect, createDataConverter } from '../../client/index.js';
import { createWorker, openAdmin } from '../../worker/index.js';
import { keyFault } from '../../workflows/locked-payloads.js';
import { holdsTrace, newKey, rawHistory } from '../harness/history.js';
import {
  budgets,
  env,
  eventually,
  handlersOf,
  PATHS,
  policyOf,
  rawTemporal,
  scratchFolders,
  stepsOf,
  unique,
  writePolicy,
} from '../harness/setup.js';
import { Latch, Target } from '../harness/target.js';
import { asking } from '../harness/world.js';

const temporal = rawTemporal();
const newFolder = scratchFolders();
const [OLD, NEW] = [newKey(), newKey()];
const COMPLETED = 3;
const KEY_FAULT = {
  code: 'HISTORY_KEY_MISSING',
  message: expect.stringContaining('COUNTERSIGN_HISTORY_KEY cannot decrypt'),
};

/** One decision on a task queue of its own, whose workers and clients each get their own keys. */
function deployment({ onTestFinished }, policy = {}) {
  const [tenant, taskQueue, policies] = [unique('tenant'), unique('queue'), newFolder()];
  const target = new Target();
  const log: string[] = [];
  writePolicy(policies, policyOf('pay', policy));
  const settings = (historyKey) => ({ env, tenant, taskQueue, historyKey });
  return {
    target,
    log,
    settings,
    request: (amount, note?) => ({
      decision: 'pay',
      key: unique('key'),
      input: { amount, note: note ?? '' },
    }),
    async worker(historyKey, handlers = {}) {
      const worker = await createWorker({
        ...settings(historyKey),
        tenants: [tenant],
        policies,
        decisions: [handlersOf('pay', target, handlers)],
        logger: pino({}, { write: (line) => void log.push(line) }),
        shutdownGraceMs: 100,
      });
      void worker.run();
      onTestFinished(() => worker.stop());
      return worker;
    },
    async client(historyKey) {
      const client = await connect(settings(historyKey));
      onTestFinished(() => client.close());
      return client;
    },
  };
}

const approver = (worker) =>
  worker.admin().createPrincipal({ id: unique('person'), roles: ['approver'] });

async function approve(worker, id) {
  const episode = worker.client().episode(id);
  const [{ digest }, { token }] = [await asking(episode), await approver(worker)];
  expect(await episode.approve({ token, digest })).toEqual({ counted: true });
  return episode;
}

async function encrypted(key, value) {
  const plain = {
    metadata: { encoding: Buffer.from('json/plain') },
    data: Buffer.from(JSON.stringify(value)),
  };
  return (await new HistoryCodec([Buffer.from(key, 'base64')]).encode([plain]))[0];
}

const signal = (workflowId, signalName, payload) =>
  temporal.workflowService.signalWorkflowExecution({
    namespace: 'default',
    workflowExecution: { workflowId },
    signalName,
    input: { payloads: [payload] },
  });

test.concurrent('an episode waits on while a key is turned on, and then rotated', async (t) => {
  const it = deployment(t, { approval: { quorum: 3 } });
  const request = it.request(600);
  let episode;
  for (const keys of ['', OLD, `${NEW}, ${OLD}`]) {
    const worker = await it.worker(keys);
    const { id } = await worker.client().start(request);
    await approve(worker, id);
    episode = (await it.client(keys)).episode(id);
    await (keys.includes(NEW) ? episode.result() : episode.settled());
    await worker.stop();
  }
  expect((await episode.result()).outcome).toBe('verified');
  expect((await (await it.client(NEW)).episode(episode.id).result()).outcome).toBe('verified');
  await expect((await it.client(OLD)).episode(episode.id).result()).rejects.toMatchObject(
    KEY_FAULT,
  );
});

test.concurrent.for([
  ['another key', NEW],
  ['no key', ''],
])('a client with %s is told so, and changes nothing', async ([, keys], t) => {
  const it = deployment(t);
  const worker = await it.worker(OLD);
  const request = it.request(600);
  const started = await worker.client().start(request);
  const [{ digest }, { token }] = [await asking(started), await approver(worker)];

  const client = await it.client(keys);
  const episode = client.episode(started.id);
  await expect(client.start(request)).rejects.toMatchObject(KEY_FAULT);
  await expect(episode.status()).rejects.toMatchObject(KEY_FAULT);
  await expect(episode.deny({ token, digest })).rejects.toMatchObject(KEY_FAULT);
  await expect(episode.degrade()).rejects.toMatchObject(KEY_FAULT);

  await approve(worker, started.id);
  expect((await started.result()).outcome).toBe('verified');
  await expect(episode.result()).rejects.toMatchObject(KEY_FAULT);
});

test.concurrent.for([
  ['another key', NEW],
  ['no key', ''],
])('a worker with %s leaves episodes to one that has it', async ([, keys], t) => {
  const it = deployment(t);
  const client = await it.client(OLD);
  const first = await it.worker(OLD);
  const waiting = await client.start(it.request(600));
  await asking(waiting);
  await first.stop();

  const wrong = await it.worker(keys);
  const fresh = await client.start(it.request(1));
  await Promise.all([
    expect(waiting.status()).rejects.toMatchObject(KEY_FAULT),
    expect(fresh.result()).rejects.toMatchObject(KEY_FAULT),
    expect(fresh.status()).rejects.toMatchObject(KEY_FAULT),
  ]);
  expect(it.log.find((line) => line.includes(fresh.id))).toContain('cannot decrypt');
  expect(it.target.calls).toEqual([]);
  await wrong.stop();

  await approve(await it.worker(OLD), waiting.id);
  expect((await waiting.result()).outcome).toBe('verified');
  expect((await client.episode(fresh.id).result()).outcome).toBe('verified');
  expect(it.target.calls).toHaveLength(2);
});

test.concurrent.for([
  ['another key', NEW],
  ['no key', ''],
])('the attempts at a stage that a worker with %s uses up do not count', async ([, keys], t) => {
  const it = deployment(t, { envelope: { stageBudgetsMs: budgets(PATHS.ordinary) } });
  const latch = new Latch();
  const first = await it.worker(OLD, { context: { account: latch.wait } });
  const { id } = await first.client().start(it.request(1));
  await latch.reached;
  await first.stop();

  const wrong = await it.worker(keys);
  await eventually(async () => {
    const { events } = await temporal.workflow.getHandle(id).fetchHistory();
    const failures = events!.map((event) => event.activityTaskFailedEventAttributes?.failure);
    expect(failures.find(Boolean)).toMatchObject({ message: KEY_FAULT.message });
  });
  await wrong.stop();

  const result = await (await it.worker(OLD)).client().episode(id).result();
  expect([result.outcome, stepsOf(result)]).toEqual(['verified', []]);
});

test.concurrent('a client with no key starts an episode that it cannot read', async (t) => {
  const it = deployment(t);
  const worker = await it.worker(OLD);
  const request = it.request(1, unique('a-secret'));
  await expect((await it.client('')).run(request)).rejects.toMatchObject(KEY_FAULT);

  const { id, outcome } = await worker.client().run(request);
  expect([outcome, it.target.calls.length]).toEqual(['verified', 1]);
  expect(holdsTrace(await rawHistory(temporal, id), request.input.note)).toBe(true);
});

test.concurrent('after a key is lost, terminating a workflow frees its episode', async (t) => {
  const it = deployment(t);
  const first = await it.worker(OLD);
  const waiting = await first.client().start(it.request(600));
  await asking(waiting);
  await first.stop();
  const request = it.request(1);
  const unadmitted = await (await it.client(OLD)).start(request);

  const client = (await it.worker(NEW)).client();
  for (const { id } of [waiting, unadmitted]) {
    await temporal.workflow.getHandle(id).terminate();
  }
  expect((await client.episode(waiting.id).result()).outcome).toBe('cancelled');
  expect(it.target.calls).toEqual([]);
  expect((await client.run(request)).outcome).toBe('verified');
});

test.concurrent('a request that quotes a key fault is refused for what it is', async (t) => {
  const it = deployment(t);
  const link = (await it.worker(OLD)).link();
  const request = { ...it.request(1), [keyFault().message]: 1 };
  const workflow = await link.launch(unique('refused'), { request });
  await expect(workflow!.result()).rejects.toMatchObject({
    cause: { type: 'REQUEST_INVALID', message: KEY_FAULT.message },
  });
});

test.concurrent('a plain vote counts, and no locked signal stalls an episode', async (t) => {
  const it = deployment(t, { approval: { quorum: 2 } });
  const first = await it.worker(OLD);
  const episode = await first.client().start(it.request(600));
  const { digest } = await asking(episode);
  const ballot = async (act) =>
    JSON.parse(episode.signedSignal(act, { ...(await approver(first)), digest }).input);

  const denial = await encrypted(NEW, await ballot('deny'));
  const whole = await encrypted(OLD, {});
  const locked = [
    denial,
    { ...whole, data: Buffer.from(whole.data!).reverse() },
    { ...whole, data: Buffer.alloc(0) },
    { metadata: { encoding: whole.metadata!.encoding } },
    { metadata: { encoding: Buffer.from('countersign/set-aside') } },
    { metadata: { encoding: Buffer.from('json/plain') }, data: Buffer.from('{') },
  ];
  for (const name of ['deny', 'degrade', 'unknown']) {
    for (const payload of locked) {
      await signal(episode.id, name, payload);
    }
  }
  const asked = temporal.workflowService.queryWorkflow({
    namespace: 'default',
    execution: { workflowId: episode.id },
    query: { queryType: 'answer', queryArgs: { payloads: [denial] } },
  });
  await expect(asked).rejects.toThrow('cannot decrypt');
  const updated = await temporal.workflowService.updateWorkflowExecution({
    namespace: 'default',
    workflowExecution: { workflowId: episode.id },
    waitPolicy: { lifecycleStage: COMPLETED },
    request: {
      meta: { updateId: unique('update') },
      input: { name: 'deny', args: { payloads: [denial] } },
    },
  });
  expect(updated.outcome?.failure).toBeTruthy();

  await temporal.workflow.getHandle(episode.id).signal('approve', await ballot('approve'));
  await eventually(async () => expect((await asking(episode)).votes).toHaveLength(1));
  await first.stop();

  // This worker can read the denial, and must still replay it as the malformed signal that it was.
  const again = await approve(await it.worker(`${OLD},${NEW}`), episode.id);
  expect((await again.result()).outcome).toBe('verified');
  const { events } = await temporal.workflow.getHandle(episode.id).fetchHistory();
  const failures = events!.map((event) => event.workflowTaskFailedEventAttributes?.failure);
  expect(failures.filter(Boolean)).toEqual([]);
});

test('a flood of locked signals starts a new history, and the episode goes on', async (t) => {
  const it = deployment(t);
  const worker = await it.worker(OLD);
  const episode = await worker.client().start(it.request(600));
  await asking(episode);
  const handle = temporal.workflow.getHandle(episode.id);
  const { runId } = await handle.describe();

  const payload = await encrypted(NEW, {});
  for (let sent = 0; sent < 600; sent += 40) {
    await Promise.allSettled(Array.from({ length: 40 }, () => signal(episode.id, 'deny', payload)));
  }
  await eventually(async () => expect((await handle.describe()).runId).not.toBe(runId));
  await approve(worker, episode.id);
  expect((await episode.result()).outcome).toBe('verified');
});

test.concurrent("the operator's functions encrypt their signals", async (t) => {
  const it = deployment(t, { envelope: { degradeLadder: ['hitl', 'abstain'] } });
  const worker = await it.worker(OLD);
  const episode = await worker.client().start(it.request(600));
  await asking(episode);

  const admin = await openAdmin(it.settings(OLD));
  t.onTestFinished(() => admin.close());
  await admin.degrade({ step: 'hitl', reason: 'a secret reason' });
  const { events } = await temporal.workflow.getHandle(episode.id).fetchHistory();
  const signals = events!.flatMap(
    (event) => event.workflowExecutionSignaledEventAttributes?.input?.payloads ?? [],
  );
  expect(signals.map(({ metadata }) => Buffer.from(metadata!.encoding).toString())).toEqual([
    'binary/countersign-encrypted',
  ]);
});

test("a user's own workflow runs an episode as its child, with the exported converter", async (t) => {
  const it = deployment(t);
  await it.worker(OLD);
  const dataConverter = createDataConverter({ historyKey: OLD });
  const connection = await NativeConnection.connect({ address: env.TEMPORAL_ADDRESS });
  t.onTestFinished(() => connection.close());
  const workflowsPath = fileURLToPath(new URL('../workflows/own-workflows.ts', import.meta.url));
  const taskQueue = unique('own');
  const own = await Worker.create({ connection, taskQueue, workflowsPath, dataConverter });
  const client = new Client({ connection, dataConverter });

  const [secret, workflowId] = [unique('a-secret'), unique('checkout')];
  const { tenant, taskQueue: ours } = it.settings(OLD);
  const args = [it.request(1, secret), { tenant, taskQueue: ours }];
  const { id, outcome } = await own.runUntil(
    client.workflow.execute('checkout', { taskQueue, workflowId, args }),
  );
  expect(outcome).toBe('verified');
  for (const each of [workflowId, id]) {
    expect(holdsTrace(await rawHistory(temporal, each), secret)).toBe(false);
  }
});

test.each(['short', `${OLD},`, OLD.slice(1), Array(21).fill(OLD).join()])(
  'a malformed list of keys is refused, and not repeated (%#)',
  async (COUNTERSIGN_HISTORY_KEY) => {
    const error = await connect({ env: { ...env, COUNTERSIGN_HISTORY_KEY } }).catch((e) => e);
    expect(error).toMatchObject({
      code: 'CONFIG_INVALID',
      message: expect.stringContaining('COUNTERSIGN_HISTORY_KEY'),
    });
    expect(error.message).not.toContain(OLD.slice(1));
  },
);
