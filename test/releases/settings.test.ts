import pLimit from 'p-limit';
import { expect, test } from 'vitest';
import { POLICY_LIMITS } from '../../policies/limits.js';
import { createWorker } from '../../worker/index.js';
import {
  codesOf,
  env,
  handlersOf,
  policyOf,
  scratchFolders,
  silent,
  unique,
  writePolicy,
} from '../harness/setup.js';
import { Target } from '../harness/target.js';
import { asking, auditLog } from '../harness/world.js';
import { refOf } from './fixtures.js';

const newFolder = scratchFolders();

function project(more = {}) {
  const policies = newFolder();
  writePolicy(policies, policyOf('payment'));
  const decisions = [handlersOf('payment', new Target())];
  return {
    env,
    logger: silent,
    shutdownGraceMs: 100,
    tenants: [unique('tenant')],
    taskQueue: unique('queue'),
    policies,
    decisions,
    ...more,
  };
}

async function inWorker(setup, work) {
  const worker = await createWorker(setup);
  const admin = worker.admin();
  const person = (...roles) => admin.createPrincipal({ id: unique('person'), roles });
  const start = (decision, input, more = {}) =>
    worker.client().start({ decision, key: unique('key'), input, ...more });
  const run = async (decision = 'payment', input = { amount: 1 }) =>
    (await start(decision, input)).result();
  const served = async () => (await run()).receipt.body.policy?.version;
  const promote = async (version) => {
    await admin.documents.move('submit', [version], { by: (await person()).id });
    await admin.documents.move('approve', [version], { by: (await person()).id });
  };
  await worker.runUntil(() => work({ worker, admin, person, start, run, served, promote }));
}

test.concurrent(
  'where review is required, a file is a draft, and its release reaches a worker that never saw it',
  async () => {
    const setup = project();
    await inWorker(setup, async ({ admin, served, promote }) => {
      await admin.changeSettings({ requireReview: true });
      const newer = { ...setup, policies: newFolder(), taskQueue: unique('queue') };
      writePolicy(newer.policies, policyOf('payment', { version: '2' }));
      await inWorker(newer, async (other) => expect(await other.served()).toBe('1'));
      const [draft] = await admin.documents.list({ state: ['draft'] });
      await expect(admin.documents.move('submit', [draft], { by: 'nobody' })).rejects.toMatchObject(
        { code: 'PRINCIPAL_NOT_FOUND' },
      );
      await promote(draft);
      expect(await served()).toBe('2');
      expect(
        (await auditLog(admin)).find(({ header }) => header.kind === 'settings').body,
      ).toMatchObject({ settings: { requireReview: true }, before: { requireReview: false } });
    });
  },
);

test.concurrent('an old worker that restarts does not bring its version back', async () => {
  const setup = project();
  await inWorker(setup, async ({ worker }) => {
    writePolicy(setup.policies, policyOf('payment', { version: '2' }));
    await worker.reloadPolicies();
  });
  writePolicy(setup.policies, policyOf('payment'));
  await inWorker(setup, async ({ served }) => expect(await served()).toBe('2'));
});

test.concurrent(
  'with autoVersion the file always serves, through an edit and its undoing',
  async () => {
    const setup = project({ autoVersion: true });
    await inWorker(setup, async ({ worker, admin, run }) => {
      for (const then of ['deny', undefined, 'deny', 'deny', undefined]) {
        writePolicy(setup.policies, policyOf('payment', then && { rules: [{ id: 'all', then }] }));
        expect(await worker.reloadPolicies()).toEqual([]);
        expect((await run()).outcome).toBe(then ? 'denied' : 'verified');
      }
      expect(await admin.documents.list()).toHaveLength(5);
    });
  },
);

test.concurrent('with infer, an unknown decision makes a draft and goes to a person', async () => {
  await inWorker(project(), async ({ admin, person, start, run, promote }) => {
    const input = { to: 'alice@example.com', size: { gb: 5 }, byUser: { 'bob@example.com': 1 } };
    expect(codesOf(await run('resize', input))).toEqual(['NO_POLICY']);
    await admin.changeSettings({ infer: true });
    const [first, second, other] = await Promise.all(
      [input, { ...input, to: 'x' }, { to: 1 }].map((each) => start('resize', each)),
    );
    const [{ digest, plan }, , asked] = await Promise.all(
      [first, second, other].map((each) => asking(each)),
    );
    expect(plan.actions).toEqual([{ type: 'resize', params: input }]);

    const drafts = await Promise.all(
      (await admin.documents.list({ source: 'inferred' })).map((each) => admin.documents.get(each)),
    );
    expect(drafts.map(({ state }) => state)).toEqual(['draft', 'draft']);
    expect(JSON.stringify(drafts)).not.toContain('example.com');
    const { token, id: by } = await person('approver');
    await first.approve({ token, digest });
    expect((await first.result()).outcome).toBe('allowed');

    await admin.documents.move(
      'discard',
      [refOf(drafts.find(({ hash }) => hash === asked.policyHash))],
      { by },
    );
    await other.approve({ token, digest: asked.digest });
    expect(codesOf(await other.result())[0]).toBe('NO_POLICY');

    const kept = drafts.find(({ hash }) => hash !== asked.policyHash);
    await promote(kept);
    expect((await run('resize', { unknown: 1 })).receipt.body.policy.version).toBe(kept.version);
    await admin.documents.move('retire', [kept], { by, reason: 'Not wanted.' });
    expect(codesOf(await run('resize', input))).toEqual(['NO_POLICY']);
  });
});

test.concurrent('a caller cannot make drafts without end', async () => {
  await inWorker(project(), async ({ admin, start }) => {
    await admin.changeSettings({ infer: true });
    const shapes = Array.from({ length: POLICY_LIMITS.inferredPerDecision + 2 }, (_, index) => ({
      [`field${index}`]: 1,
    }));
    const ends = await pLimit(8).map(shapes, async (input) =>
      (await start('many', input)).settled(),
    );
    expect(ends.filter(({ outcome }) => outcome === 'denied')).toHaveLength(2);
    expect(await admin.documents.list({ source: 'inferred' })).toHaveLength(
      POLICY_LIMITS.inferredPerDecision,
    );
  });
});
