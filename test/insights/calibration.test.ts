import { expect, test } from 'vitest';
import { examineDocument } from '../../policies/documents.js';
import { lintDocuments } from '../../policies/lint/index.js';
import { refusal } from '../harness/api.js';
import { codesOf, eventually, policyOf } from '../harness/setup.js';
import { RULES, runAll, setUpRecord } from './fixtures.js';

const { api, world, desk, scenario, run, insights } = setUpRecord({ sweepIntervalMs: 300 });

const upTo = (length) => Array.from({ length }, (_, place) => place + 1);
const watching = (baseline) => ({
  distributions: [{ id: 'amount', of: 'input.amount', baseline }],
});
const shiftOf = async (it) => (await insights(it, 'distributions')).items[0];
/** A dry episode is faster, and its input counts all the same. */
const rules = [...RULES, { id: 'dry', when: '!has(input.note)', then: 'deny' }];
const real = (it, amount = 20, more = {}) => it.run({ amount, note: 'real' }, more);

async function release(it, version) {
  const draft = { kind: 'Decision', name: it.name, version };
  await desk.step('submit', draft, api.author);
  expect(await desk.step('approve', draft, api.admin)).toMatchObject({ status: 200 });
}

scenario(
  'a distribution warns, then halts until a new baseline is approved',
  { policy: { rules, ...watching({ values: upTo(30) }) } },
  async (it) => {
    const waiting = await it.review({ amount: 600, note: 'real' });
    await runAll(it, [...Array(12).fill(5), ...Array(12).fill(15)]);
    await runAll(it, Array(75).fill(25));
    expect(await shiftOf(it)).toMatchObject({ state: 'too_few', baselineSize: 30, recentSize: 99 });
    await it.run({ amount: 25 });
    expect(await shiftOf(it)).toMatchObject({
      state: 'warning',
      bins: [{ recent: 12 }, { recent: 12 }, { recent: 76 }],
    });
    const warned = await real(it, 25);
    expect([warned.outcome, codesOf(warned).at(-1)]).toEqual(['verified', 'DISTRIBUTION_WARNING']);

    // The sweep finds it, with nobody asking.
    await runAll(it, Array(12).fill(25));
    await eventually(async () =>
      expect(codesOf(await it.run({ amount: 25 }))).toContain('DISTRIBUTION_HALTED'),
    );
    await it.approve(waiting.episode);
    expect(codesOf(await waiting.episode.result())).toContain('DISTRIBUTION_HALTED');
    await it.release('2', { mode: 'advisory' });
    expect((await real(it)).outcome).toBe('denied');
    await it.release('3', {});
    await runAll(
      it,
      Array.from({ length: 40 }, (_, place) => (place % 2 ? 5 : 15)),
    );
    const halted = await run(['distributions', it.name]);
    expect(halted).toMatchObject({ status: 1, json: { items: [{ state: 'halted' }] } });
    expect(halted.json.items[0].divergence).toBeLessThan(0.3);

    const { body } = await api.author.post(`/v1/insights/${it.name}/calibration`, {});
    expect(body.adjustments).toContainEqual(
      expect.objectContaining({ set: 'distributions.amount.baseline', status: 'change' }),
    );
    expect(body.backtest.changes).toContainEqual(
      expect.objectContaining({ from: 'deny', to: 'allow', rule: 'DISTRIBUTION_HALTED' }),
    );
    expect((await real(it)).outcome).toBe('denied');
    await release(it, body.draft);
    expect((await real(it)).outcome).toBe('verified');
    expect(await shiftOf(it)).toMatchObject({ state: 'too_few', baselineSize: 100 });

    await it.release('4', {});
    expect((await real(it)).outcome).toBe('denied');

    const states: unknown[] = [];
    for await (const { header, body: entry } of world.admin.entries()) {
      states.push(
        ...(header.kind === 'distribution' && entry.decision === it.name ? [entry.state] : []),
      );
    }
    expect(states).toEqual(['warning', 'halted', 'recalibrated']);
  },
);

scenario(
  'a window of episodes is a baseline once it has thirty values',
  { policy: { rules }, handlers: { context: { account: ({ input }) => ({ age: input.amount }) } } },
  async (it) => {
    const since = new Date().toISOString();
    const watch = (version) =>
      it.release(version, {
        distributions: [
          {
            id: 'age',
            of: 'context.account.age',
            baseline: { since, until: new Date().toISOString() },
          },
        ],
      });
    await runAll(it, upTo(29));
    await watch('2');
    expect(await shiftOf(it)).toMatchObject({ state: 'too_few', baselineSize: 29, bins: [] });
    await it.run({ amount: 30 });
    await watch('3');
    expect((await shiftOf(it)).bins).toEqual([
      { upTo: 10.5, baseline: 10, recent: 0 },
      { upTo: 20.5, baseline: 10, recent: 0 },
      { baseline: 10, recent: 0 },
    ]);
  },
);

const tuned = {
  thresholds: { large: 500, fixed: 7 },
  rules: [RULES[0], { id: 'large', when: 'action.params.amount > thresholds.large', then: 'deny' }],
  calibrate: [
    { set: 'thresholds.large', from: 'input.amount', quantile: 0.9 },
    { set: 'stageBudgetsMs.verify', min: 800 },
    { set: 'featureTtls.account' },
    { set: 'featureTtls.absent' },
  ],
};

scenario(
  'calibration drafts only what is listed, with a backtest, for a checker',
  { policy: tuned },
  async (it) => {
    await runAll(it, upTo(29));
    expect((await run(['calibrate', it.name], api.author)).json).toMatchObject({
      adjustments: Array(4).fill({ status: 'too_few' }),
    });
    await it.run({ amount: 30 });
    await run(['calibrate', it.name, '--dry-run'], api.author);
    expect(await desk.states(it.name)).toEqual({ 1: 'active' });

    const { json } = await run(['calibrate', it.name], api.author);
    expect(json).toMatchObject({
      draft: '1+calibrated.1',
      backtest: { episodes: 30, tightened: 3 },
    });
    expect(json.adjustments[0]).toEqual({
      set: 'thresholds.large',
      status: 'change',
      values: 30,
      current: 500,
      observed: 27,
      proposed: 27,
    });
    const { body: draft } = await api.checker.get(
      `/v1/policies/Decision/${it.name}/${encodeURIComponent(json.draft)}`,
    );
    expect(draft).toMatchObject({
      state: 'draft',
      author: api.author.id,
      backtest: { changed: 3 },
    });
    const envelope = {
      stageBudgetsMs: { verify: 800 },
      freshness: { featureTtls: { account: 300_000 } },
    };
    expect(draft.document).toEqual(
      desk.next(it, json.draft, { thresholds: { large: 27, fixed: 7 }, envelope }),
    );

    await desk.step('submit', draft, api.author);
    expect((await it.run({ amount: 28 })).outcome).toBe('verified');
    expect(await desk.step('approve', draft, api.author)).toMatchObject(refusal(403, 'FORBIDDEN'));
    await desk.step('approve', draft);
    expect((await it.run({ amount: 28 })).outcome).toBe('denied');
  },
);

test.each([
  [watching({ values: upTo(29) }), '30'],
  [watching({ since: '2026-01-01' }), 'either values, or a window'],
  [watching({ values: upTo(30), since: '2026-01-01' }), 'either values, or a window'],
  [{ distributions: [{ id: 'a', of: 'amount', baseline: { values: upTo(30) } }] }, 'input.amount'],
  [{ calibrate: [{ set: 'approval.quorum' }] }, 'thresholds.NAME'],
  [{ calibrate: [{ set: 'thresholds.none', from: 'input.amount' }] }, 'no threshold'],
  [{ thresholds: { a: 1 }, calibrate: [{ set: 'thresholds.a' }] }, 'needs "from"'],
])('a policy with %j is refused', (changes, cause) => {
  expect(
    JSON.stringify(examineDocument(policyOf('x', changes)).flaws).replaceAll('\\', ''),
  ).toContain(cause);
});

test.each(['thresholds.lage > 1', 'confidence.allow.lower > 0.5'])(
  'the lint finds the slip in %s',
  (when) => {
    const { compiled } = examineDocument(
      policyOf('x', { thresholds: { large: 1 }, rules: [{ id: 'a', when, then: 'allow' }] }),
    );
    expect(lintDocuments([compiled!])).toMatchObject([{ severity: 'error' }]);
  },
);
