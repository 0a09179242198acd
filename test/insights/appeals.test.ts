import { describe, expect } from 'vitest';
import { APPEAL_STATES } from '../../contracts/appeal.js';
import { verifyBundle } from '../../insights/index.js';
import { refusal } from '../harness/api.js';
import { sql, unique } from '../harness/setup.js';
import { RULES, setUpRecord } from './fixtures.js';

const { api, world, scenario, scenarioAlone, run, fileWith } = setUpRecord();

const submit = (episode, more = {}, caller = api.requester) =>
  caller.post('/v1/appeals', { episode, reason: 'It was wrong', ...more });
const step = ({ id }, state, more = {}, caller = api.operator) =>
  caller.post(`/v1/appeals/${id}/steps`, {
    state,
    code: 'CHECKED',
    reasons: ['So it is'],
    ...more,
  });

/** An appeal of a denied episode, taken through these steps. */
async function appealOf(it, steps: string[] = [], amount = 9000, more = {}) {
  let { body: appeal } = await submit((await api.start(it, { amount }, more)).id);
  for (const state of steps) {
    appeal = (await step(appeal, state)).body;
    expect(appeal.state).toBe(state);
  }
  return appeal;
}
const to = (state) => ['triaged', 'in_review', state];

describe('an appeal', () => {
  const WAYS = {
    submitted: [[], ['triaged', 'rejected_invalid']],
    triaged: [['triaged'], ['in_review', 'rejected_invalid']],
    in_review: [
      ['triaged', 'in_review'],
      ['upheld', 'reversed', 'modified'],
    ],
    upheld: [to('upheld'), []],
    rejected_invalid: [['triaged', 'rejected_invalid'], []],
  };
  for (const [from, [steps, legal]] of Object.entries<any>(WAYS)) {
    scenario(`that is ${from} takes only its legal steps`, {}, async (it) => {
      const appeal = await appealOf(it, steps);
      for (const state of APPEAL_STATES.slice(1).filter((each) => !legal.includes(each))) {
        expect(await step(appeal, state)).toMatchObject(refusal(409, 'APPEAL_STATE'));
      }
      for (const state of legal) {
        await appealOf(it, [...steps, state]);
      }
    });
  }

  scenario('needs a code to close, and reasons to overturn, and closes once', {}, async (it) => {
    const appeal = await appealOf(it, ['triaged', 'in_review']);
    const invalid = refusal(400, 'REQUEST_INVALID');
    expect(await step(appeal, 'upheld', { code: undefined })).toMatchObject(invalid);
    expect(await step(appeal, 'reversed', { reasons: [] })).toMatchObject(invalid);
    expect(await step(appeal, 'modified', { reasons: [' '] })).toMatchObject(invalid);
    const racing = await Promise.all([
      step(appeal, 'upheld', { reasons: [] }),
      step(appeal, 'reversed'),
    ]);
    expect(racing.map(({ status }) => status).sort()).toEqual([200, 409]);
  });

  scenario('is handled by nobody who had a part in it', {}, async (it) => {
    const [asker, appellant] = [await api.as(['requester', 'operator']), await api.as(['admin'])];
    const client = await api.as(['approver']);
    const waiting = await api.start(it, { amount: 600 }, {}, asker);
    expect(await submit(waiting.id, {}, appellant)).toMatchObject(
      refusal(409, 'EPISODE_NOT_SEALED'),
    );
    await api.vote(api.approver, waiting, 'deny');
    await api.sealed(waiting.id);
    const { body: appeal } = await submit(waiting.id, { onBehalfOf: client.id }, appellant);
    for (const caller of [asker, client, appellant, api.approver]) {
      expect(await step(appeal, 'triaged', {}, caller)).toMatchObject(
        refusal(403, 'SAME_PRINCIPAL'),
      );
    }
    expect((await step(appeal, 'triaged')).body.reviewer).toBe(api.operator.id);
  });

  scenario(
    'takes nothing of the original from the appellant, and is theirs alone to see',
    {},
    async (it) => {
      const { id } = await api.start(it, { amount: 9000 });
      const stranger = await api.as(['requester']);
      expect(await submit(id, { original: { outcome: 'verified' } })).toMatchObject(
        refusal(400, 'REQUEST_INVALID'),
      );
      expect(await submit(id, {}, stranger)).toMatchObject(refusal(404, 'EPISODE_NOT_FOUND'));
      const { body: appeal } = await submit(id, { key: 'k' });
      expect((await submit(id, { key: 'k' })).body).toEqual(appeal);
      expect(await submit(id, { key: 'k', reason: 'Other' })).toMatchObject(
        refusal(409, 'KEY_CONFLICT'),
      );
      expect(await submit(id)).toMatchObject(refusal(409, 'APPEAL_STATE'));
      expect(await stranger.get(`/v1/appeals/${appeal.id}`)).toMatchObject(
        refusal(404, 'NOT_FOUND'),
      );
      expect((await stranger.get('/v1/appeals')).body.items).toEqual([]);
      expect((await api.requester.get(`/v1/appeals?episode=${id}`)).body.items).toEqual([appeal]);
    },
  );

  scenario(
    'is reconstructed with its timeline and versions, and its steps are in the packet',
    {},
    async (it) => {
      const appeal = await appealOf(it, to('reversed'));
      await it.release('2', {});
      const { body: found } = await api.requester.get(`/v1/appeals/${appeal.id}`);
      expect(found.original.body).toMatchObject({ outcome: 'denied', input: { amount: 9000 } });
      expect(found.steps.map(({ body }) => body.event)).toEqual(['submitted', ...to('reversed')]);
      expect(found.versions).toMatchObject([
        { kind: 'Decision', version: '1', now: '2' },
        { kind: 'Runtime' },
      ]);
      expect(found.timeline.at(-1).text).toContain('reversed the outcome (CHECKED): "So it is"');
      const packet = await world.admin.evidence.packet(appeal.episode);
      expect(packet.receipts.filter(({ header }) => header.kind === 'appeal')).toHaveLength(4);
      expect(verifyBundle(packet, { keys: await world.admin.keys() }).valid).toBe(true);
    },
  );

  scenarioAlone(
    'holds off an erasure while it is open, and then loses its words to it',
    {},
    async (it) => {
      const [subject, mark] = [unique('subject'), unique('mark')];
      const { id } = await api.start(it, { amount: 9000 }, { subject });
      const { body: appeal } = await submit(id, { reason: mark, onBehalfOf: mark });
      expect(await api.admin.post('/v1/erasures', { subject })).toMatchObject(
        refusal(409, 'SUBJECT_BUSY'),
      );
      await step(appeal, 'rejected_invalid', { reasons: [mark] });
      await api.admin.post('/v1/erasures', { subject });
      const { body: found } = await api.auditor.get(`/v1/appeals/${appeal.id}`);
      expect(found).toMatchObject({
        state: 'rejected_invalid',
        steps: Array(2).fill({ withheld: { content: expect.any(String) } }),
      });
      expect(JSON.stringify(found)).not.toContain(mark);
    },
  );
});

describe('a remedy', () => {
  const remedy = ({ id }, body = {}) => api.requester.post(`/v1/appeals/${id}/remedy`, body);

  scenario(
    'is one new episode that faces the gate, and leaves the old one as it was',
    {},
    async (it) => {
      const appeal = await appealOf(it, ['triaged', 'in_review']);
      const { header, body } = await world.admin.receipt(appeal.episode);
      expect(await remedy(appeal)).toMatchObject(refusal(409, 'APPEAL_STATE'));
      await step(appeal, 'reversed');
      await it.release('2', { rules: [RULES[0]] });
      expect(await remedy(appeal, { decision: 'misspelt' })).toMatchObject(
        refusal(404, 'POLICY_NOT_FOUND'),
      );
      expect(await remedy(appeal, { input: { amuont: 1 } })).toMatchObject(
        refusal(400, 'REQUEST_INVALID'),
      );
      const [first, second] = await Promise.all([remedy(appeal), remedy(appeal)]);
      expect(second.body.remedy).toBe(first.body.remedy);
      expect((await api.sealed(first.body.remedy)).receipt.body).toMatchObject({
        ...{ outcome: 'verified', input: { amount: 9000 } },
        request: { parent: appeal.episode, metadata: { appeal: appeal.id } },
      });
      expect(await remedy(appeal, { decision: 'decision-0' })).toMatchObject(
        refusal(409, 'APPEAL_STATE'),
      );
      expect(await submit(appeal.episode)).toMatchObject(refusal(409, 'APPEAL_STATE'));
      expect(it.target.calls).toHaveLength(1);
      expect(await world.admin.receipt(appeal.episode)).toMatchObject({ header, body });
    },
  );

  scenario('is denied where the policy still denies', {}, async (it) => {
    const { body } = await remedy(await appealOf(it, to('reversed')));
    expect((await api.sealed(body.remedy)).outcome).toBe('denied');
  });

  scenario('never repeats what a caller did in spite of a denial', {}, async (it) => {
    const appeal = await appealOf(it, to('reversed'));
    const execution = { kind: 'execution', key: 'k', type: 'pay' };
    await api.operator.post(`/v1/episodes/${appeal.episode}/reports`, execution);
    expect(await remedy(appeal)).toMatchObject(refusal(400, 'REQUEST_INVALID'));
  });

  scenario('never repeats an original that acted', {}, async (it) => {
    expect(await remedy(await appealOf(it, to('modified'), 10))).toMatchObject(
      refusal(400, 'REQUEST_INVALID'),
    );
    expect(it.target.calls).toHaveLength(1);
  });
});

scenario(
  'the transparency report has its figures, and identifiers only for an auditor',
  {},
  async (it) => {
    const query = `?decision=${it.name}`;
    expect((await api.operator.get(`/v1/appeals/report${query}`)).body).toMatchObject({
      appeals: 0,
      reversalRate: null,
      meanHoursToResolve: null,
    });
    const cases = [
      [to('upheld'), 10],
      [to('upheld'), 20],
      [to('reversed'), 30],
      [to('modified'), 100],
      [['rejected_invalid'], 500],
      [[], 73],
      [['triaged'], 71],
    ];
    const appeals = await Promise.all(
      cases.map(async ([steps, hours]: any) => {
        const appeal = await appealOf(it, steps);
        await sql(
          `UPDATE countersign.appeals SET submitted_at = coalesce(closed_at, now()) - $2 * interval '1 hour' WHERE id = $1`,
          [appeal.id, hours],
        );
        return appeal;
      }),
    );
    expect((await api.operator.get(`/v1/appeals/report${query}`)).body).toEqual({
      states: {
        submitted: 1,
        triaged: 1,
        in_review: 0,
        upheld: 2,
        reversed: 1,
        modified: 1,
        rejected_invalid: 1,
      },
      ...{ appeals: 7, backlog: 1, reversalRate: 0.25, meanHoursToResolve: 40 },
    });

    const path = `/v1/appeals/export${query}&format=csv`;
    const { body: plain } = await api.operator.get(path);
    expect(plain.split('\r\n')).toHaveLength(9);
    expect(plain).not.toMatch(/ep_|appeal_|caller-/);
    expect(await api.operator.get(`${path}&identifiers=true`)).toMatchObject(
      refusal(403, 'FORBIDDEN'),
    );
    expect((await api.auditor.get(`${path}&identifiers=true`)).body).toContain(appeals[0].episode);
  },
);

scenario('the commands take an appeal from start to end', {}, async (it) => {
  const { id: episode } = await api.start(it, { amount: 9000 });
  const { id } = (
    await run(['appeals', 'submit', episode, '--reason', 'Too strict'], api.requester)
  ).json;
  await run(['appeals', 'advance', id, 'triaged']);
  await run(['appeals', 'advance', id, 'in_review']);
  await run(['appeals', 'advance', id, 'modified', '--code', 'PART', '--reason', 'A part is due']);
  const { json } = await run(
    ['appeals', 'remedy', id, '--input', fileWith({ amount: 400 })],
    api.requester,
  );
  expect((await api.sealed(json.remedy)).outcome).toBe('verified');
  const [shown, report, rows] = await Promise.all([
    run(['appeals', 'show', id, '--no-json']),
    run(['appeals', 'report', '--decision', it.name, '--no-json']),
    run(['appeals', 'export', '--decision', it.name]),
  ]);
  expect(shown.stdout).toContain('modified the outcome (PART)');
  expect(report.stdout).toMatch(/reversal rate +0.0%/);
  expect(rows.json).toMatchObject({ state: 'modified', code: 'PART' });
});
