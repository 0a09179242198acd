import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../client/index.js';
import { createServer } from '../../server/index.js';
import { ActionRefused, createWorker, openAdmin } from '../../worker/index.js';
import {
  env,
  handlersOf,
  policyOf,
  scratchFolders,
  silent,
  unique,
  writePolicy,
} from '../harness/setup.js';
import { Target } from '../harness/target.js';
import { auditLog } from '../harness/world.js';

const newFolder = scratchFolders();

function project(policy = {}, handlers = {}) {
  const policies = newFolder();
  writePolicy(policies, policyOf('payment', policy));
  const decisions = [handlersOf('payment', new Target(), handlers)];
  return {
    env,
    logger: silent,
    policies,
    decisions,
    tenants: [unique('tenant')],
    taskQueue: unique('queue'),
  };
}

const pay = (worker, options?, input = { amount: 1 } as any) =>
  worker.client(options).run({ decision: 'payment', key: unique('key'), input });
const servedVersion = async (worker) => (await pay(worker)).receipt.body.policy.version;

test.each([
  [
    'verifier',
    { envelope: { verification: { methods: ['health_check'] } } },
    {},
    'verifier "health_check"',
  ],
  ['action', { actions: { notify: { blastRadius: 'none' } } }, {}, 'action "notify"'],
  [
    'rollback',
    { envelope: { safeAction: { requireRollbackAbove: 'tiny' } } },
    { actions: { pay: { rollback: undefined } } },
    'rollback for the action "pay"',
  ],
])('a %s with no handler stops the worker, which names it', async (_, policy, handlers, named) => {
  await expect(createWorker(project(policy, handlers))).rejects.toMatchObject({
    code: 'HANDLER_MISSING',
    message: expect.stringContaining(named),
  });
});

test.each([
  [{ actions: { pay: { rolback: () => {} } } }, /actions\.pay: .*"rolback"/],
  [{ plan: 'later' }, /plan: must be a function/],
  [{ name: 'other' }, /"pay", which has no handler/],
])('a mistake in the handlers is named: %j', async (handlers, message) => {
  await expect(createWorker(project({}, handlers))).rejects.toThrow(message);
});

test('a decision with no policy stops the worker', async () => {
  await expect(createWorker({ ...project(), policies: newFolder() })).rejects.toThrow(
    '"payment" has handlers and no policy',
  );
});

test('a broken policy gets file, line, cause and fix, and the last good version keeps serving', async () => {
  const setup = project();
  const file = join(setup.policies, 'payment.json');
  const misspelt = policyOf('payment', { version: '2', rules: [{ id: 'routine', then: 'alow' }] });
  const line =
    JSON.stringify(misspelt, null, 2)
      .split('\n')
      .findIndex((text) => text.includes('alow')) + 1;

  const first = await createWorker(setup);
  await first.runUntil(async () => {
    writePolicy(setup.policies, misspelt);
    expect(await first.reloadPolicies()).toMatchObject([
      { file, line, cause: expect.stringContaining('alow'), fix: expect.stringContaining('allow') },
    ]);
    expect(await servedVersion(first)).toBe('1');
  });
  await expect(createWorker({ ...setup, tenants: [unique('new')] })).rejects.toMatchObject({
    code: 'POLICY_INVALID',
    message: expect.stringContaining(`${file}:${line}: `),
  });

  writeFileSync(file, '{{{ not even a name');
  const second = await createWorker(setup);
  await second.runUntil(async () => {
    expect(second.problems).toMatchObject([{ file, line: 1 }]);
    expect(await servedVersion(second)).toBe('1');

    writePolicy(
      setup.policies,
      policyOf('payment', { description: 'Changed, under the old version' }),
    );
    expect(await second.reloadPolicies()).toMatchObject([
      { line: 4, cause: expect.stringContaining('already stored with other content') },
    ]);
    writePolicy(
      setup.policies,
      policyOf('payment', { version: '2', actions: { notify: { blastRadius: 'none' } } }),
    );
    expect(await second.reloadPolicies()).toMatchObject([
      { cause: expect.stringContaining('"notify"') },
    ]);
    expect(await servedVersion(second)).toBe('1');

    writePolicy(setup.policies, policyOf('payment', { version: '2' }));
    expect(await second.reloadPolicies()).toEqual([]);
    expect(await servedVersion(second)).toBe('2');
    const releases = (await auditLog(second.admin())).filter(
      ({ body }) => body.event === 'activated',
    );
    expect(releases.map(({ body }) => body.version)).toEqual(['1', '2']);
  });
});

test('tenants share nothing: not a key, a log, a signing key or a principal', async () => {
  const tenants = [unique('one'), unique('two')];
  const worker = await createWorker({ ...project(), tenants });
  await worker.runUntil(async () => {
    const request = { decision: 'payment', key: 'same', input: { amount: 1 } };
    const [one, two] = await Promise.all(
      tenants.map((tenant) => worker.client({ tenant }).run(request)),
    );
    for (const member of ['id', 'log', 'keyId']) {
      expect(one.receipt.header[member]).not.toBe(two.receipt.header[member]);
    }
    expect(await worker.admin(tenants[1]).receipt(one.id)).toBeUndefined();
    const { token } = await worker.admin(tenants[0]).createPrincipal({ id: 'service' });
    await expect(pay(worker, { tenant: tenants[1], token })).rejects.toMatchObject({
      code: 'NOT_AUTHENTICATED',
    });
  });
});

test('the wrong master key, or none, stops the worker', async () => {
  const setup = project();
  await (await createWorker(setup)).stop();
  await expect(
    createWorker({ ...setup, masterKey: randomBytes(32).toString('base64') }),
  ).rejects.toThrow('is not the key that this database was set up with');
  await expect(createWorker({ ...setup, masterKey: '' })).rejects.toThrow('must be 32 bytes');
});

test('logs carry the episode id, and no input, key or secret', async () => {
  const SECRET = 'sk_live_0123456789';
  const leak = (Kind) => () => Promise.reject(new Kind(`Bad credentials ${SECRET}`));
  const lines: string[] = [];
  const logger = pino({ level: 'trace' }, { write: (line) => void lines.push(line) });
  const policy = { envelope: { degradeLadder: ['rules_only'] } };
  const handlers = {
    plan: leak(Error),
    fallbacks: {
      rules_only: () => ({ actions: [{ type: 'pay', target: SECRET, params: { amount: 1 } }] }),
    },
    actions: { pay: { rollback: leak(ActionRefused) } },
    verifiers: { custom: leak(Error) },
  };
  const worker = await createWorker({ ...project(policy, handlers), logger });
  void worker.run();
  onTestFinished(() => worker.stop());

  const result = await worker.client().run({
    decision: 'payment',
    key: SECRET,
    input: { amount: 1, note: SECRET },
    actor: { id: SECRET },
  });
  expect(result.errors).toHaveLength(3);
  expect(lines.map((line) => JSON.parse(line))).toContainEqual(
    expect.objectContaining({ episode: result.id, outcome: 'unresolved' }),
  );
  for (const secret of [SECRET, env.COUNTERSIGN_MASTER_KEY, new URL(env.DATABASE_URL).password]) {
    expect(lines.join('')).not.toContain(secret);
  }
});

test.each([
  [
    (more) => createWorker({ ...project(), tenants: undefined, ...more }),
    'tenant',
    'Did you mean "tenants"?',
  ],
  [connect, 'historykey', 'Did you mean "historyKey"?'],
  [openAdmin, 'tenants', 'Did you mean "tenant"?'],
  [createServer, 'quota', 'The server has no option "quota".'],
])('a misspelt option is refused: %#', async (open, name, message) => {
  await expect(open({ env, [name]: 'x' })).rejects.toThrow(message);
});
