import { expect } from 'vitest';
import { RULES, runAll, setUpRecord } from '../insights/fixtures.js';
import {
  button,
  card,
  confirmed,
  downloadOf,
  field,
  inspect,
  link,
  setUpBrowser,
  shows,
} from './browser.js';

const { api, desk, scenarioAlone: scenario } = setUpRecord();
const { visit } = setUpBrowser(api);

const MARKUP = '<img id="injected" src=x>';
const upTo = (length) => Array.from({ length }, (_, place) => place + 1);
const policy = {
  thresholds: { large: 500 },
  rules: [RULES[0], { id: 'large', when: 'action.params.amount > thresholds.large', then: 'deny' }],
  distributions: [{ id: 'amount', of: 'input.amount', baseline: { values: upTo(100) } }],
  calibrate: [{ set: 'thresholds.large', from: 'input.amount', quantile: 0.8 }],
};
const handlers = {
  verifiers: {
    read_after_write: ({ input }) => ({ outcome: input.amount % 10 ? 'pass' : 'fail' }),
  },
};

scenario(
  'insights lead to a draft, whose reviewer sees its backtest',
  { policy, handlers },
  async (it) => {
    const rules = [RULES[0], { id: MARKUP, when: 'action.params.amount > 20', then: 'review' }];
    await desk.release(desk.next(it, 'shade', { mode: 'shadow', rules }));
    await runAll(it, upTo(30));
    const page = await visit(api.admin, `/insights?decision=${it.name}`);
    await shows(card(page, 'Effectiveness'), '90%', '74.4%–96.5%');
    await shows(card(page, 'Other tenants'), 'has not opted in');
    await inspect(page, 'insights-outcomes');
    const { buffer } = await downloadOf(page, 'Seal and download this report');
    expect(JSON.parse(buffer.toString()).header.kind).toBe('insight');

    await button(page, 'Shadow').click();
    await shows(page, '33.3%', MARKUP);
    await inspect(page, 'insights-shadow');

    await button(page, 'Drift and calibration').click();
    await shows(card(page, 'Distribution amount'), 'Too few', '30 of the latest 100');
    await shows(card(page, 'Calibration'), 'thresholds.large', '24');
    await inspect(page, 'insights-calibration');
    await confirmed(page, button(page, 'Make a draft'));
    await shows(card(page, 'Backtest'), '6 of 30 verdicts would change');
    await inspect(page, 'insights-draft');

    await desk.apply(
      desk.next(it, '2', {
        rules: [
          ...rules,
          { id: 'new', when: 'input.amount > 28 && context.score > 1', then: 'deny' },
        ],
      }),
    );
    const review = await visit(api.checker, '/policies/review');
    await shows(review, '8 of 28 verdicts would change', 'Reviews go from 0 to 8', 'context.score');
    await inspect(review, 'insights-review');
  },
);

scenario(
  'an episode is replayed, questioned and appealed, and its appeal leads to a remedy',
  {},
  async (it) => {
    const { id } = await api.start(it, { amount: 9000 });
    await it.release('2', { rules: [RULES[0]] });
    const page = await visit(api.operator, `/episodes/${id}`);
    await button(page, 'Replay').click();
    await shows(card(page, 'Replay'), 'takes the recorded steps', 'deny becomes allow');
    await field(page, 'Changes to the input').fill('{amount');
    await button(page, 'Ask the gate').click();
    await shows(page.getByRole('alert'), 'is not JSON');
    await field(page, 'Changes to the input').fill('{"amount": 900}');
    await button(page, 'Ask the gate').click();
    await shows(card(page, 'What if'), 'deny becomes review');
    await inspect(page, 'episode-replayed');

    const own = await visit(api.requester, `/episodes/${id}`);
    await confirmed(own, button(own, 'Appeal'), { Reason: MARKUP });
    await shows(card(own, 'The appeal'), MARKUP);

    await link(page, 'Appeals').click();
    await link(page, it.name).click();
    await confirmed(page, button(page, 'Accept for review'));
    await confirmed(page, button(page, 'Take into review'));
    await button(page, 'Uphold the outcome').waitFor();
    await inspect(page, 'appeal');
    await confirmed(page, button(page, 'Reverse the outcome'), {
      Code: 'RULE_WRONG',
      Reason: 'The limit was too low',
    });
    await link(page, 'Appeals').click();
    await shows(page, '100%', 'Reversed');
    await inspect(page, 'appeals');
    expect((await downloadOf(page, 'Export')).buffer.toString()).toContain('RULE_WRONG');

    await own.reload();
    await confirmed(own, button(own, 'Start a remedy'));
    await shows(card(own, 'Timeline'), 'asked for a remedy');
    expect(it.target.calls).toHaveLength(1);
  },
);
