import { expect } from 'vitest';
import { verifyBundle } from '../../insights/index.js';
import { verifyReceipt } from '../../receipts/index.js';
import { PATIENTLY, refusal, setUpApi } from '../harness/api.js';
import { eventually, newDatabase, payAll, sql, unique } from '../harness/setup.js';
import { asking, auditLog } from '../harness/world.js';
import { failureOf, sizeOf, statusesOf } from './checks.js';
import { copyKeys, tablesWith } from './dump.js';

const databaseUrl = await newDatabase();
const { api, world, scenarioAlone } = setUpApi(
  { databaseUrl },
  { databaseUrl, sweepIntervalMs: 200 },
);

const erase = (subject, more = {}) => api.admin.post('/v1/erasures', { subject, ...more });
const hold = async (scope) =>
  (await api.admin.post('/v1/holds', { ...scope, reason: 'Case 7' })).body;
const release = ({ id }) => api.admin.post(`/v1/holds/${id}/release`);
const withheldOf = async (id) => Object.keys((await world.admin.receipt(id)).withheld);

const CHANGE = { type: 'change', system: 'a', description: 'b', risk: 'low', rollbackPlan: 'c' };

/** Handlers that repeat the input's note wherever they can. */
const talkative = (it) => ({
  policy: {
    onVerifyFailure: 'hitl',
    envelope: { degradeLadder: ['cache_bundle', 'rules_only', 'abstain'] },
    budgets: [
      {
        id: 'each',
        sum: 'action.params.amount',
        per: 'input.note',
        window: '1h',
        limit: 10_000,
        then: 'review',
      },
    ],
  },
  handlers: {
    context: { account: ({ input }) => ({ name: input.note }) },
    plan({ input, attach }) {
      attach.reasoning(`Thinking of ${input.note}`);
      attach.file(`${input.note}.txt`, input.note);
      throw new Error(`No plan for ${input.note}`);
    },
    fallbacks: { rules_only: (call) => ({ ...payAll(call), summary: call.input.note }) },
    actions: { pay: { run: (call) => ({ ...it.target.pay(call), to: call.input.note }) } },
    verifiers: {
      read_after_write({ input, attach }) {
        attach.snapshot('account', { name: input.note });
        return { outcome: 'fail', detail: input.note };
      },
    },
  },
});

scenarioAlone(
  'an erasure leaves nothing of a subject in any table, and every proof valid',
  talkative,
  async (it) => {
    const live = async (mark) => {
      const subject = `${mark}@example.com`;
      const input = { amount: 600, note: mark, to: [mark] };
      const more = {
        subject,
        key: mark,
        chain: mark,
        actor: { id: subject, name: mark },
        metadata: { mark },
        evidence: [{ mark }],
      };
      const { episode, digest } = await it.review(input, more);
      const whileOpen = await tablesWith(databaseUrl, mark);
      const { token } = await it.person('approver');
      await episode.approve({ token, digest, reason: `I know ${mark}` });
      expect((await episode.result()).outcome).toBe('unresolved');
      await episode.resolve({ token, finding: 'effect_stands', reason: `I called ${mark}` });
      await episode.report({ kind: 'write_back', key: mark, system: 'crm', record: mark });
      await world.admin.supplySnapshot({
        decision: it.name,
        input: { note: mark },
        subject,
        context: { mark },
      });
      const dossier = await world.admin.evidence.createDossier({
        ...CHANGE,
        title: mark,
        subject,
        receipts: [episode.id],
      });
      await world.admin.evidence.packet(episode.id);
      return { subject, input, more, id: episode.id, dossier, whileOpen };
    };
    const [gone, kept] = [await live('MARK-GONE'), await live('MARK-KEPT')];
    const [copied, checkpoint] = [await copyKeys(databaseUrl), await world.admin.checkpoint()];
    const everywhere = ['attachments', 'claims', 'entry_fields', 'rounds', 'snapshots'];
    expect([gone.whileOpen, await tablesWith(databaseUrl, 'MARK')]).toEqual([[], []]);
    expect(await tablesWith(databaseUrl, 'MARK-GONE', copied)).toEqual(everywhere);

    expect(await erase(gone.subject, { reason: `For ${gone.subject}` })).toMatchObject(
      refusal(400, 'REQUEST_INVALID'),
    );
    expect((await erase(gone.subject, { dryRun: true })).body).toEqual({
      episodes: 1,
      entries: 4,
      erasures: [],
    });
    const { body: erasure } = await erase(gone.subject, { reason: 'Request 12' });
    expect(erasure).toMatchObject({ episodes: 1, entries: 4 });
    expect(await tablesWith(databaseUrl, 'MARK-GONE', copied)).toEqual([]);
    expect(await tablesWith(databaseUrl, 'MARK-KEPT', copied)).toEqual(everywhere);
    expect(await copyKeys(databaseUrl)).toHaveLength(copied.length - 1);
    expect((await erase(gone.subject)).body).toEqual({ episodes: 0, entries: 0, erasures: [] });

    const keys = await world.admin.keys();
    const receipt = await world.admin.receipt(gone.id, { checkpointSize: sizeOf(checkpoint) });
    expect(statusesOf(verifyReceipt(receipt, { keys, checkpoint }))).toMatchObject({
      fields: 'pass',
      votes: 'pass',
      consistency: 'pass',
    });
    expect(receipt.body).toMatchObject({
      decision: it.name,
      verdict: 'review',
      outcome: 'unresolved',
      policy: { version: '1' },
      votes: [{ act: 'approve' }],
    });
    const record = (await auditLog(world.admin)).find(
      ({ header }) => header.id === erasure.erasures[0],
    );
    expect(record.body).toMatchObject({ cause: 'request', by: api.admin.id, reason: 'Request 12' });
    expect(record.body.entries[0]).toMatchObject({
      id: gone.id,
      fields: Object.keys(receipt.withheld),
    });
    for (const bundle of [
      await world.admin.evidence.packet(gone.id),
      await world.admin.evidence.dossier(gone.dossier.id),
    ]) {
      expect(failureOf(verifyBundle(bundle, { keys }))).toBe('It is valid.');
    }

    const reads = ['?view=full', '/explain', '/receipt'].map(
      (rest) => `/v1/episodes/${gone.id}${rest}`,
    );
    for (const path of [
      ...reads,
      '/v1/episodes',
      '/v1/episodes/export?format=csv',
      '/v1/drift',
      '/v1/dossiers',
      '/v1/log/entries',
    ]) {
      const { status, body } = await api.admin.get(path);
      expect([path, status, JSON.stringify(body).includes('MARK-GONE')]).toEqual([
        path,
        200,
        false,
      ]);
    }
    expect((await api.admin.get(`/v1/episodes/${gone.id}/attachments/1`)).status).toBe(404);
    expect((await api.admin.get(`/v1/episodes?subject=${gone.subject}`)).body.items).toEqual([]);
    expect((await api.admin.get(`/v1/episodes?subject=${kept.subject}`)).body.items).toHaveLength(
      1,
    );

    // The key still stands for the first episode, and what comes late is not kept.
    const again = await api.admin.post(
      '/v1/episodes',
      it.request(gone.input, gone.more),
      PATIENTLY,
    );
    expect(again.body).toMatchObject({ id: gone.id, outcome: 'unresolved' });
    const late = { kind: 'outcome', key: 'k', result: 'success', detail: 'MARK-GONE' };
    expect((await api.operator.post(`/v1/episodes/${gone.id}/reports`, late)).status).toBe(200);
    expect(
      await tablesWith(databaseUrl, 'MARK-GONE', [...copied, ...(await copyKeys(databaseUrl))]),
    ).toEqual([]);
    expect(it.target.calls).toHaveLength(2);
  },
);

scenarioAlone('a value that is moved to another row does not open', {}, async (it) => {
  const subject = unique('subject');
  const [one, other] = [
    await it.run({ amount: 1 }, { subject }),
    await it.run({ amount: 2 }, { subject }),
  ];
  const swap = () =>
    sql(
      `UPDATE countersign.entry_fields AS own SET personal = theirs.personal FROM countersign.entry_fields AS theirs
       WHERE own.tenant = $1 AND theirs.tenant = $1 AND own.index IN ($2, $3) AND theirs.index IN ($2, $3) AND own.index <> theirs.index`,
      [world.tenant, one.receipt.header.index, other.receipt.header.index],
      databaseUrl,
    );
  await swap();
  await expect(world.admin.receipt(one.id)).rejects.toMatchObject({ code: 'STORE_DAMAGED' });
  await swap();
});

scenarioAlone(
  'a hold of any scope stops an erasure, and so does an open episode',
  {},
  async (it) => {
    const subject = unique('subject');
    const { id } = await it.run({ amount: 10 }, { subject });
    for (const scope of [
      { subject },
      { episode: id },
      { decision: it.name },
      { everything: true },
    ]) {
      const placed = await hold(scope);
      expect((await api.auditor.get('/v1/holds')).body.items).toMatchObject([scope]);
      expect(await erase(subject)).toMatchObject(refusal(409, 'LEGAL_HOLD'));
      expect((await release(placed)).status).toBe(200);
      expect((await release(placed)).status).toBe(404);
    }
    for (const wrong of [{}, { subject, everything: true }, { decision: 'misspelt' }]) {
      expect((await hold(wrong)).code).toBe(
        'decision' in wrong ? 'POLICY_NOT_FOUND' : 'REQUEST_INVALID',
      );
    }
    expect(await tablesWith(databaseUrl, subject)).toEqual([]);

    const waiting = await it.start({ amount: 600 }, { subject });
    await asking(waiting);
    expect(await erase(subject)).toMatchObject(refusal(409, 'SUBJECT_BUSY'));
    expect(await withheldOf(id)).toEqual([]);
    await waiting.cancel();
    await waiting.result();
    expect((await erase(subject)).body.episodes).toBe(2);
  },
);

scenarioAlone(
  'an episode that still allows an action is not erased',
  {
    policy: { executor: 'caller', allowedFor: '1h' },
    handlers: { actions: undefined, verifiers: undefined },
  },
  async (it) => {
    const subject = unique('subject');
    expect((await it.run({ amount: 10 }, { subject })).outcome).toBe('allowed');
    expect(await erase(subject)).toMatchObject(refusal(409, 'SUBJECT_BUSY'));
  },
);

scenarioAlone('a report on an erased episode is kept until its last hold ends', {}, async (it) => {
  const subject = unique('subject');
  const { id } = await it.run({ amount: 10 }, { subject });
  await erase(subject);
  const first = await hold({ episode: id });
  const late = await world.client
    .episode(id)
    .report({ kind: 'outcome', key: 'k', result: 'success' });
  const second = await hold({ decision: it.name });
  await release(first);
  expect(await withheldOf(late.header.id)).toEqual([]);
  await release(second);
  expect(await withheldOf(late.header.id)).toEqual(['report']);
});

scenarioAlone(
  'erasures that race with new episodes lose no episode and miss none',
  {},
  async (it) => {
    const subject = unique('subject');
    const run = async () => [await it.run({ amount: 1 }, { subject }), await erase(subject)];
    const rounds = [];
    for (let round = 0; round < 4; round++) {
      rounds.push(...(await Promise.all([run(), run(), run()])));
    }
    for (const [{ id, outcome }, { status }] of rounds) {
      expect([outcome, [200, 409].includes(status)]).toEqual(['verified', true]);
      expect(await withheldOf(id)).toContain('input');
    }
  },
);

scenarioAlone(
  'retention erases on its own, except what is held',
  { policy: { catalogue: { retention: '1s' } } },
  async (it) => {
    const [subject, other] = [unique('subject'), unique('subject')];
    const placed = await hold({ subject });
    const held = await it.run({ amount: 10 }, { subject });
    const due = [await it.run({ amount: 10 }, { subject: other }), await it.run()];
    for (const { id } of due) {
      await eventually(async () => expect(await withheldOf(id)).toContain('input'));
    }
    expect(await withheldOf(held.id)).toEqual([]);
    await release(placed);
    await eventually(async () => expect(await withheldOf(held.id)).toContain('input'));

    const records = (await auditLog(world.admin)).filter(({ body }) => body.cause === 'retention');
    expect(new Set(records.map(({ body }) => body.decision))).toEqual(new Set([it.name]));
    expect(records.flatMap(({ body }) => body.entries)).toHaveLength(3);
  },
);
