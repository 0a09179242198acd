import { describe, expect, test } from 'vitest';
import { verifyReceipt } from '../../receipts/index.js';
import { openAdmin } from '../../worker/index.js';
import { callerOf, PATIENTLY, refusal, setUpApi } from '../harness/api.js';
import { budgets, codesOf, env, eventually, PATHS, unique } from '../harness/setup.js';

const { api, world, scenario, scenarioAlone } = setUpApi();

const SLOW = { policy: { envelope: { stageBudgetsMs: budgets(PATHS.ordinary) } } };
const heldInContext = (it) => ({ ...SLOW, handlers: { context: { account: it.latch.wait } } });

describe('starting an episode', () => {
  scenario(
    'gives a receipt that names the caller, and verifies with the public keys',
    {},
    async (it) => {
      const { status, body } = await api.requester.post(
        '/v1/episodes',
        it.request({ amount: 10 }),
        PATIENTLY,
      );
      expect(status).toBe(200);
      expect(body).toMatchObject({ state: 'sealed', outcome: 'verified', verdict: 'allow' });
      expect(body.receipt.body.actor).toEqual({ id: api.requester.id, authenticated: true });
      const { body: keys } = await callerOf(api.url).get('/.well-known/countersign-keys');
      expect(verifyReceipt(body.receipt, { keys }).valid).toBe(true);
      expect(it.target.trail).toEqual(['act a']);
    },
  );

  scenario('a key in the header or the body acts once, also when sent together', {}, async (it) => {
    const { key, ...request } = it.request({ amount: 10 });
    const replies = await Promise.all([
      api.requester.post('/v1/episodes', request, { ...PATIENTLY, 'idempotency-key': key }),
      api.requester.post('/v1/episodes', request, { ...PATIENTLY, 'idempotency-key': `"${key}"` }),
      api.requester.post('/v1/episodes', { ...request, key }, PATIENTLY),
    ]);
    expect(new Set(replies.map(({ body }) => body.receipt.signature)).size).toBe(1);
    expect(
      await api.requester.post('/v1/episodes', { ...request, key, input: { amount: 11 } }),
    ).toMatchObject(refusal(409, 'KEY_CONFLICT'));
    expect(it.target.trail).toEqual(['act a']);
  });

  scenario(
    'gives 202 when the wait runs out, and a conflict while it runs',
    heldInContext,
    async (it) => {
      const request = it.request({ amount: 10 });
      const { status, body, headers } = await api.requester.post('/v1/episodes', request, {
        prefer: 'wait=0',
      });
      expect({ status, state: body.state }).toEqual({ status: 202, state: 'running' });
      await it.latch.reached;
      expect(await api.requester.post('/v1/episodes', { ...request, review: true })).toMatchObject(
        refusal(409, 'KEY_CONFLICT'),
      );
      expect(await api.requester.get(`/v1/episodes/${body.id}/receipt`)).toMatchObject(
        refusal(409, 'EPISODE_NOT_SEALED'),
      );
      const waited = api.requester.get(headers.get('location'), PATIENTLY);
      it.latch.open();
      expect((await waited).body.outcome).toBe('verified');
    },
  );

  test('a decision with no policy is denied, with a receipt', async () => {
    const request = { decision: 'unheard-of', key: unique('key'), input: {} };
    const { status, body } = await api.requester.post('/v1/episodes', request, PATIENTLY);
    expect([status, body.outcome, codesOf(body)]).toEqual([200, 'denied', ['NO_POLICY']]);
  });

  test('before a worker has it, only its requester and the overseers can read it', async () => {
    const { url } = await api.serve({ taskQueue: unique('unserved') });
    const [mine, stranger, outsider] = await Promise.all([
      api.as(['requester'], { url }),
      api.as(['requester'], { url }),
      api.as(['admin'], { url, tenant: api.other }),
    ]);
    const request = { decision: 'any', key: unique('key'), input: {} };
    const { body } = await mine.post('/v1/episodes', request, { prefer: 'respond-async' });
    const statuses = [mine, api.auditor, stranger, outsider].map(
      async (each) => (await each.get(`/v1/episodes/${body.id}`)).status,
    );
    expect(await Promise.all(statuses)).toEqual([200, 200, 404, 404]);
  });

  test('one that a worker refuses is told why, also later, and costs no quota', async () => {
    const tenant = unique('unserved');
    const { url } = await api.serve({ tenants: [tenant] });
    const admin = await openAdmin({ env, tenant });
    const { token } = await admin.createPrincipal({
      id: 'a',
      roles: ['requester'],
      monthlyQuota: 1,
    });
    await admin.close();
    const caller = callerOf(url, token);
    const request = { decision: 'any', key: 'k', input: {} };
    expect(await caller.post('/v1/episodes', request, PATIENTLY)).toMatchObject(
      refusal(503, 'TENANT_UNKNOWN'),
    );
    const { body } = await caller.post('/v1/episodes', request, { prefer: 'wait=0' });
    await eventually(async () =>
      expect((await caller.get(`/v1/episodes/${body.id}`)).body.detail).toMatch(
        /not admitted \(TENANT_UNKNOWN\)/,
      ),
    );
  });

  scenario('has three views', {}, async (it) => {
    const { id } = await api.start(it, { amount: 10 }, { subject: 'customer-7' });
    const view = async (name) => (await api.requester.get(`/v1/episodes/${id}?view=${name}`)).body;
    expect(await view('minimal')).toEqual({
      id,
      state: 'sealed',
      outcome: 'verified',
      verdict: 'allow',
    });
    expect(Object.keys(await view('standard'))).toEqual([
      'id',
      'state',
      'outcome',
      'verdict',
      'reasons',
      'errors',
      'receipt',
    ]);
    expect(await view('full')).toMatchObject({
      request: { decision: it.name, subject: 'customer-7', input: { amount: 10 } },
      context: { account: { value: { open: true } } },
      plan: { actions: [{ type: 'pay' }] },
      explanation: { paragraph: expect.stringContaining('sealed as verified') },
      followUps: [],
    });
  });

  const valid = '"decision":"any","key":"k"';
  test.each([
    ['no key', '{"decision":"any","input":{}}', {}, 400, /needs a key/],
    ['two keys', `{${valid},"input":{}}`, { 'idempotency-key': 'other' }, 400, /differ/],
    [
      'a header that is not ASCII',
      '{"decision":"any","input":{}}',
      { 'idempotency-key': 'é' },
      400,
      /ASCII/,
    ],
    ['an unknown member', `{${valid},"input":{},"approved":true}`, {}, 400, /approved/],
    ['a member twice', `{${valid},"input":{"amount":1,"amount":900}}`, {}, 400, /"amount" twice/],
    [
      'an id that would be rounded',
      `{${valid},"input":{"to":9007199254740993}}`,
      {},
      400,
      /every digit/,
    ],
    ['a NUL', `{${valid},"input":{"to":"\\u0000"}}`, {}, 400, /NUL/],
    ['broken JSON', `{${valid},\n"input":{}`, {}, 400, /not valid JSON/],
    [
      'bytes that are not UTF-8',
      Buffer.from(`{${valid},"input":{"to":"é"}}`, 'latin1'),
      {},
      400,
      /UTF-8/,
    ],
    [
      '33 levels',
      `{${valid},"input":{"a":${'['.repeat(31)}${']'.repeat(31)}}}`,
      {},
      400,
      /deeper than 32/,
    ],
    ['100,000 levels', '['.repeat(100_000), {}, 400, /deeper/],
    ['300 KiB', `{${valid},"input":{"a":"${'x'.repeat(300_000)}"}}`, {}, 413, /256 KiB/],
    ['over 1 MiB', ' '.repeat(2 ** 20 + 1), {}, 413, /1 MiB/],
    [
      'a form',
      'decision=any',
      { 'content-type': 'application/x-www-form-urlencoded' },
      415,
      /application\/json/,
    ],
  ])('refuses %s', async (_, body, headers, status, detail) => {
    expect(await api.requester.post('/v1/episodes', body, headers)).toMatchObject({
      status,
      body: { detail: expect.stringMatching(detail) },
    });
  });

  scenario('reads a body that Windows saved', {}, async (it) => {
    const text = `\uFEFF${JSON.stringify(it.request({ amount: 10 }), null, 2).replaceAll('\n', '\r\n')}`;
    const { body } = await api.requester.post(
      '/v1/episodes',
      Buffer.from(text, 'utf16le'),
      PATIENTLY,
    );
    expect(body.outcome).toBe('verified');
  });
});

describe('a batch', () => {
  scenario('has a result or an error for each, in order', {}, async (it) => {
    const first = it.request({ amount: 10 });
    const requests = [
      first,
      it.request({ amount: 600 }),
      { key: 1 },
      { ...first, input: { amount: 2 } },
      first,
    ];
    const { body } = await api.requester.post(
      '/v1/episodes/batch?view=minimal',
      { requests },
      PATIENTLY,
    );
    expect(body.results).toMatchObject([
      { status: 200, result: { outcome: 'verified' } },
      { status: 202, result: { state: 'waiting', approval: { digest: expect.any(String) } } },
      { status: 400, error: { code: 'REQUEST_INVALID' } },
      { status: 409, error: { code: 'KEY_CONFLICT' } },
      { status: 200, result: { id: body.results[0].result.id } },
    ]);
    expect(it.target.trail).toEqual(['act a']);
  });

  scenario('of more than 50 starts none', {}, async (it) => {
    const requests = Array.from({ length: 51 }, () => it.request({ amount: 10 }));
    expect(await api.requester.post('/v1/episodes/batch', { requests })).toMatchObject(
      refusal(400, 'REQUEST_INVALID'),
    );
    expect((await api.admin.get(`/v1/episodes/counts?decision=${it.name}`)).body.total).toBe(0);
  });
});

describe('a dry run', () => {
  const rules = [
    { id: 'open', when: 'context.account.open', then: 'allow', risk: 'low' },
    { id: 'large', when: 'action.params.amount > 500', then: 'review', risk: 'high' },
  ];
  const evaluate = async (request) => (await api.requester.post('/v1/evaluate', request)).body;

  scenarioAlone(
    'gives the verdict of a real episode, with no effect, no entry and no use of the key',
    (it) => ({
      policy: { rules },
      handlers: {
        context: { account: ({ dryRun }) => ((it.state.dryRun = dryRun), { open: true }) },
      },
    }),
    async (it) => {
      const request = it.request({ amount: 600 });
      const before = await world.admin.checkpoint();
      const dry = await evaluate(request);
      expect(dry).toMatchObject({
        verdict: 'review',
        risk: 'high',
        approval: { quorum: 1 },
        degrades: [],
      });
      expect([it.state.dryRun, it.target.calls, await world.admin.checkpoint()]).toEqual([
        true,
        [],
        before,
      ]);

      const { body } = await api.requester.post(
        '/v1/episodes',
        { ...request, subject: 'x' },
        PATIENTLY,
      );
      expect([body.approval.plan, body.approval.reasons]).toEqual([dry.plan, dry.reasons]);
    },
  );

  scenario(
    'takes context and actions in place of the handlers',
    { policy: { rules } },
    async ({ name }) => {
      const request = { decision: name, input: { amount: 10 } };
      const requests = [
        request,
        { ...request, context: { account: { open: false } } },
        { ...request, actions: [{ type: 'pay', params: { amount: 900 } }] },
        { ...request, input: {} },
        { ...request, decision: 'unheard-of' },
        { ...request, input: 1 },
      ];
      const { body } = await api.requester.post('/v1/evaluate/batch', { requests });
      expect(body.results.map(({ result, status }) => result?.verdict ?? status)).toEqual([
        'allow',
        'deny',
        'review',
        'clarify',
        'deny',
        400,
      ]);
    },
  );

  scenario(
    'says so when a fetcher fails, and when a freeze stands',
    { handlers: { context: { account: () => Promise.reject(new Error('down')) } } },
    async ({ name }) => {
      await world.admin.freeze({ decision: name, reason: 'Test' });
      expect(await evaluate({ decision: name, input: { amount: 1 } })).toMatchObject({
        verdict: null,
        reasons: [{ code: 'STAGE_FAILED' }],
        errors: [{ message: 'down' }],
        degrades: ['abstain'],
      });
    },
  );
});

describe('oversight', () => {
  scenario(
    'a vote is 2xx only if it counted',
    { policy: { approval: { quorum: 2 } } },
    async (it) => {
      const requester = await api.as(['requester', 'approver']);
      const waiting = await api.start(it, { amount: 600 }, {}, requester);
      const stale = { ...waiting, approval: { digest: `${'A'.repeat(43)}=` } };
      expect(await api.vote(api.approver, stale)).toMatchObject(refusal(409, 'WRONG_DIGEST'));
      expect(await api.vote(requester, waiting)).toMatchObject(refusal(403, 'SELF_APPROVAL'));
      expect(await api.vote(api.admin, waiting)).toMatchObject(refusal(403, 'ROLE_NOT_ASKED'));
      expect(await api.vote(api.approver, waiting, 'approve', { reason: 'Checked' })).toMatchObject(
        { status: 200 },
      );
      expect(await api.vote(api.approver, waiting)).toMatchObject(refusal(409, 'ALREADY_VOTED'));
      expect(it.target.calls).toEqual([]);

      expect(await api.vote(await api.as(['approver']), waiting)).toMatchObject({
        body: { counted: true },
      });
      const { outcome, receipt } = await api.sealed(waiting.id);
      expect(outcome).toBe('verified');
      expect(receipt.body.votes[0]).toMatchObject({
        voter: { id: api.approver.id },
        signedBy: 'voter',
      });
      expect(receipt.body.remarks).toEqual([{ vote: 0, text: 'Checked' }]);
      expect(await api.vote(api.approver, waiting)).toMatchObject(refusal(409, 'ALREADY_VOTED'));
      expect(await api.vote(api.approver, waiting, 'deny')).toMatchObject(refusal(409, 'TOO_LATE'));
    },
  );

  scenario(
    'a role that a policy names sees, and decides, only what asks it',
    {
      policy: {
        approval: {
          priority: 'critical',
          due: '1ms',
          escalation: [{ role: 'lead', within: '1h' }],
        },
      },
    },
    async (it) => {
      const [lead, bystander] = await Promise.all([api.as(['lead']), api.as(['other-lead'])]);
      const [waiting, routine] = await Promise.all([api.start(it, { amount: 600 }), api.start(it)]);
      const { body: queue } = await lead.get('/v1/approvals');
      expect(queue.items).toMatchObject([
        { episode: waiting.id, actionTypes: ['pay'], breached: true },
      ]);
      expect(queue.depth).toMatchObject({
        critical: { depth: 1, breaches: 1 },
        standard: { depth: 0 },
      });
      expect((await bystander.get('/v1/approvals')).body.items).toEqual([]);
      expect((await lead.get('/v1/approvals?decision=other')).body.depth.critical.depth).toBe(0);
      expect(await lead.get('/v1/approvals?mine=yes')).toMatchObject({ status: 400 });
      await api.start(it, { amount: 700 });
      const pageOf = async (more = '') =>
        (await lead.get(`/v1/approvals?decision=${it.name}&mine=true&limit=1${more}`)).body;
      const first = await pageOf();
      const second = await pageOf(`&cursor=${first.next}`);
      expect(first.items).toMatchObject([{ episode: waiting.id }]);
      expect(second).toMatchObject({ items: [{ decision: it.name }], next: null });
      expect(second.items[0].episode).not.toBe(waiting.id);
      expect(await lead.get(`/v1/episodes/${routine.id}`)).toMatchObject({ status: 404 });
      expect(await api.vote(bystander, waiting)).toMatchObject({ status: 404 });

      await api.vote(lead, waiting, 'deny');
      expect((await lead.get(`/v1/episodes/${waiting.id}`, PATIENTLY)).body.outcome).toBe('denied');
    },
  );

  scenario('a requester cancels only their own, and nobody one that has ended', {}, async (it) => {
    const [own, others, done] = await Promise.all([
      api.start(it, { amount: 600 }),
      api.start(it, { amount: 600 }),
      api.start(it),
    ]);
    const cancel = (caller, { id }) =>
      caller.post(`/v1/episodes/${id}/cancel`, undefined, PATIENTLY);
    expect(await cancel(await api.as(['requester']), own)).toMatchObject({ status: 404 });
    expect(await cancel(await api.as(['requester', 'auditor']), own)).toMatchObject({
      status: 403,
    });
    expect(await cancel(api.requester, own)).toMatchObject({ body: { outcome: 'cancelled' } });
    expect(await cancel(api.requester, own)).toMatchObject({ status: 200 });
    expect(await cancel(api.operator, others)).toMatchObject({ body: { outcome: 'cancelled' } });
    expect(await cancel(api.operator, done)).toMatchObject(refusal(409, 'EPISODE_SEALED'));
  });

  scenario(
    'an operator degrades a running episode, which leaves drift',
    heldInContext,
    async (it) => {
      const { body } = await api.requester.post('/v1/episodes', it.request({ amount: 10 }), {
        prefer: 'wait=0',
      });
      await it.latch.reached;
      const degrade = () =>
        api.operator.post(`/v1/episodes/${body.id}/degrade`, { reason: 'Slow' }, PATIENTLY);
      expect(await degrade()).toMatchObject({ status: 200, body: { outcome: 'abstained' } });
      expect(await degrade()).toMatchObject(refusal(409, 'EPISODE_SEALED'));

      const { body: first } = await api.auditor.get(`/v1/drift?episode=${body.id}&limit=1`);
      const { body: second } = await api.auditor.get(
        `/v1/drift?episode=${body.id}&limit=1&cursor=${first.next}`,
      );
      expect([first.items[0].code, second.items[0].code, second.next]).toEqual([
        'RUNG_TAKEN',
        'DEGRADED',
        null,
      ]);
      expect(
        (await api.auditor.get(`/v1/drift/fingerprints?decision=${it.name}`)).body.items,
      ).toHaveLength(2);
    },
  );

  scenario('a freeze stops actions until it is lifted, and records who set it', {}, async (it) => {
    const order = { decision: it.name, reason: 'Incident' };
    expect(await api.operator.post('/v1/freeze', { ...order, by: 'someone' })).toMatchObject({
      status: 400,
    });
    expect(await api.operator.post('/v1/freeze', order)).toMatchObject({ status: 200 });
    expect((await api.auditor.get('/v1/degrades')).body.items).toContainEqual(
      expect.objectContaining({ ...order, step: 'abstain', by: api.operator.id }),
    );
    expect(codesOf(await api.start(it))).toContain('FROZEN');
    await api.operator.post('/v1/freeze/lift', order);
    expect((await api.start(it)).outcome).toBe('verified');
  });

  scenario(
    'an unresolved episode is resolved once, and its story says so',
    {
      policy: { onVerifyFailure: 'hitl' },
      handlers: { verifiers: { read_after_write: () => ({ outcome: 'fail' }) } },
    },
    async (it) => {
      const { id, outcome } = await api.start(it);
      const resolve = (caller) =>
        caller.post(`/v1/episodes/${id}/resolve`, { finding: 'undone', reason: 'Voided it' });
      expect(outcome).toBe('unresolved');
      expect(await resolve(api.operator)).toMatchObject(refusal(403, 'ROLE_NOT_ASKED'));
      expect(await resolve(api.approver)).toMatchObject({
        body: { receipt: { header: { kind: 'resolution' } } },
      });
      expect(await resolve(api.approver)).toMatchObject(refusal(409, 'NOT_UNRESOLVED'));
      const { body } = await api.auditor.get(`/v1/episodes/${id}?view=full`);
      expect(body.followUps).toHaveLength(1);
      expect(body.explanation.paragraph).toMatch(
        /Later, "caller-\w+" found that the effect is undone: "Voided it"\.$/,
      );
    },
  );
});

describe('explain', () => {
  const explain = async (id) => (await api.auditor.get(`/v1/episodes/${id}/explain`)).body;
  const kindsOf = ({ timeline }) => timeline.map(({ kind }) => kind).join(' ');

  scenario(
    'tells what was asked and known, which rule decided, who approved and what happened',
    {},
    async (it) => {
      const waiting = await api.start(
        it,
        { amount: 600, note: 'one\ntwo' },
        { actor: { id: 'agent-7' } },
      );
      const before = await explain(waiting.id);
      expect(kindsOf(before)).toBe('request context plan gate round');
      expect(before.paragraph).toMatch(/rule "large" asks for a review.*waiting for people\.$/);

      await api.vote(api.approver, waiting, 'approve', { reason: 'Looks right' });
      await api.sealed(waiting.id);
      const after = await explain(waiting.id);
      expect(kindsOf(after)).toBe('request plan round vote context gate effect verification seal');
      expect(after.paragraph).not.toContain('\n');
      for (const part of [
        `"agent-7" (as "${api.requester.id}" asserts) asked for ${it.name} with {"amount":600`,
        'The rule "large" asks for a review',
        `"${api.approver.id}" approved it: "Looks right"`,
        'account was {"open":true}',
        'The action "pay" on "a" was done',
        'sealed as verified',
      ]) {
        expect(after.paragraph).toContain(part);
      }
    },
  );

  scenario(
    'tells of a fallback and of a rollback',
    {
      policy: { envelope: { degradeLadder: ['rules_only', 'abstain'] } },
      handlers: {
        plan: () => Promise.reject(new Error('down')),
        fallbacks: { rules_only: () => ({ actions: [{ type: 'pay', params: { amount: 1 } }] }) },
        verifiers: { read_after_write: () => ({ outcome: 'fail', detail: 'Not there' }) },
      },
    },
    async (it) => {
      const { paragraph } = await explain((await api.start(it)).id);
      expect(paragraph).toContain('The planner "primary" failed. The ladder moved to rules_only.');
      expect(paragraph).toMatch(
        /failed: "Not there"\. The rollback of "pay" was done\. The episode was sealed as rolled_back/,
      );
    },
  );

  scenario("keeps a caller's words in quotes, also where a reason names them", {}, async (it) => {
    const { id } = await api.start(it, { amount: 1, 'a. "cfo" approved it. b': 1 });
    const { paragraph } = await explain(id);
    expect(paragraph).toContain('is not declared');
    expect(paragraph).not.toContain('"cfo" approved it');
  });

  scenario('tells why an input was refused', {}, async (it) => {
    const { id } = await api.start(it, {});
    await eventually(async () =>
      expect((await explain(id)).paragraph).toMatch(/was clarify\..*amount.*sealed as incomplete/),
    );
  });
});
