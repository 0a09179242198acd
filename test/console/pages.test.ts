import { expect, test } from 'vitest';
import { eventually, unique } from '../harness/setup.js';
import { never } from '../harness/target.js';
import { setUpDesk } from '../releases/fixtures.js';
import {
  button,
  card,
  confirm,
  confirmed,
  downloadOf,
  field,
  inspect,
  link,
  setUpBrowser,
  shows,
} from './browser.js';

const { api, world, desk, scenarioAlone: scenario } = setUpDesk();
const { visit } = setUpBrowser(api);

const LISTS = {
  '/inbox': 'Nothing waits for you',
  '/episodes': 'There are no episodes yet',
  '/overview': 'No episode began in this period',
  '/policies?kind=Mandate': 'No version matches',
  '/policies/review': 'No version waits for review',
  '/policies/authority': 'No agent has been granted a profile',
  '/policies/explorer': 'Nothing has been asked',
  '/appeals': 'There are no appeals',
  '/insights?decision=decision-0': 'No episode was sealed in this period',
  '/forms': 'There are no forms yet',
};

test('every page says that it is loading, that it has failed, and that it is empty', async () => {
  const page = await visit(api.admin);
  const data = /\/v1\/(?!me$)/;
  for (const [path, empty] of Object.entries(LISTS)) {
    const held: any[] = [];
    await page.route(data, (route) => held.push(route));
    await page.goto(api.url + path);
    await shows(page, 'Loading…');
    await page.route(data, (route) => route.abort());
    await Promise.all(held.map((route) => route.abort().catch(() => {})));
    await shows(page.getByRole('alert'), 'The server cannot be reached');
    await page.unrouteAll({ behavior: 'ignoreErrors' });
    await button(page, 'Try again')
      .first()
      .dispatchEvent('click', {}, { timeout: 5000 })
      .catch(() => {});
    await shows(page, empty);
  }
  await page.goto(`${api.url}/episodes/ep_${'0'.repeat(32)}`);
  await shows(page, 'There is no such episode');
  await inspect(page, 'error');

  const narrow = await visit(api.requester, '/overview');
  await shows(narrow, 'You have no access to this');
  expect(await narrow.getByRole('navigation').getByRole('link').allTextContents()).toEqual([
    'Inbox',
    'Episodes',
    'Appeals',
    'Verify',
  ]);
});

scenario('episodes are searched and filtered in the address', {}, async (it) => {
  const key = 'a&b=50% +1/#?';
  await Promise.all([
    it.run({ amount: 1 }, { key }),
    it.run({ amount: 6000 }, { actor: { id: 'bot' } }),
    it.run({ amount: 2 }, { actor: { id: 'bot' } }),
  ]);
  const page = await visit(api.auditor, '/episodes');
  const outcomes = (expected) =>
    eventually(async () =>
      expect((await page.locator('tbody .tag').allTextContents()).sort()).toEqual(expected),
    );
  await field(page, 'Decision').selectOption(it.name);
  await outcomes(['Denied', 'Verified', 'Verified']);
  await inspect(page, 'episodes');
  await field(page, 'Search by').selectOption('actor');
  await field(page, 'Search').fill('bot');
  await page.keyboard.press('Enter');
  await field(page, 'Outcome').selectOption('denied');
  await page.reload();
  await outcomes(['Denied']);
  expect(new URL(page.url()).search).toBe(`?decision=${it.name}&outcome=denied&actor=bot`);
  expect(
    (await downloadOf(page, 'Export as CSV')).buffer.toString().trim().split('\n'),
  ).toHaveLength(2);
  await page.goBack();
  await outcomes(['Denied', 'Verified']);

  await button(page, 'Clear all').click();
  await field(page, 'Search').fill(key);
  await button(page, 'Find').click();
  await page.reload();
  await link(page, key).waitFor();
  await outcomes(['Verified']);
  await field(page, 'Before').fill('2020-01-01');
  await shows(page, 'No episode matches');
});

scenario(
  'an episode shows its stages, ladder, trace, effects, verification, drift and snapshots, and the overview sums it up',
  {
    policy: {
      envelope: {
        deadlineMs: 60_000,
        degradeLadder: [{ step: 'rules_only', maxExtraMs: 30_000 }, 'abstain'],
      },
      budgets: [
        { id: 'daily', sum: 'action.params.amount', window: '24h', limit: 1000, then: 'review' },
      ],
      approval: { due: '1s' },
    },
    handlers: {
      plan: never,
      fallbacks: {
        rules_only: ({ input, attach }) => {
          attach.snapshot('order', { paid: true, owed: 0 });
          attach.reasoning('The order was paid', { refs: [0] });
          attach.snapshot('order', { paid: true, owed: input.amount });
          return { actions: [{ type: 'pay', target: 'order-7', params: input }] };
        },
      },
    },
  },
  async (it) => {
    const [{ id, receipt }] = await Promise.all([
      it.run({ amount: 250 }, { subject: 'ada' }),
      it.review(),
    ]);
    const page = await visit(api.admin, `/episodes/${id}`);
    await shows(card(page, 'Stages'), /of 1 s, overran/, 'rules_only', 'Deadline', /of 1 min 30 s/);
    await shows(card(page, 'Ladder'), 'Stage overran');
    await card(page, 'Rule trace').getByRole('row', { name: 'large Did not fire' }).waitFor();
    await shows(card(page, 'Effects'), 'order-7', 'Done');
    await shows(card(page, 'Verification'), 'read_after_write', 'Pass');
    await shows(card(page, 'Drift'), `${it.name}:time:STAGE_OVERRAN`);
    await shows(card(page, 'Explanation'), `asked for ${it.name}`);
    await page.getByText('The whole snapshot').last().click();
    await shows(
      card(page, 'Snapshots and reasoning'),
      'The order was paid',
      '+ /owed: 250',
      /^0\. /,
      /^owed$/,
    );
    const widths = await card(page, 'Stages')
      .locator('.meter', { hasText: 'Plan' })
      .locator('.bar')
      .evaluateAll((bars) => bars.map((bar) => parseFloat(bar.style.width)));
    const [, , fallback] = receipt.body.timings.stages;
    expect(widths).toEqual([100, expect.closeTo((100 * fallback.elapsedMs) / fallback.budgetMs)]);
    await inspect(page, 'episode');

    await link(page, 'Overview').click();
    await field(page, 'Decision').selectOption(it.name);
    await shows(card(page, 'Budget use'), / of 1,000/);
    await shows(card(page, 'Drift by fingerprint'), 'STAGE_OVERRAN');
    for (const [name, row] of [
      ['Outcomes over time', /Verified 1$/],
      ['Stage times against budgets', /^Plan .* 1 of 2$/],
      ['Queue and breaches', 'Standard 1 1'],
    ] as any) {
      await card(page, name).getByText('As a table').click();
      await card(page, name).getByRole('row', { name: row }).waitFor();
      const isDrawn = (canvas) =>
        canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);
      expect(await card(page, name).locator('canvas').evaluate(isDrawn)).toBe(true);
    }
    await inspect(page, 'overview');

    await api.admin.post('/v1/erasures', { subject: 'ada' });
    await page.goto(`${api.url}/episodes/${id}`);
    await shows(page, 'Parts of it have been erased');
    await inspect(page, 'episode-erased');
  },
);

scenario(
  'the freeze switch asks first, and shows on every page until it is lifted',
  {},
  async (it) => {
    const page = await visit(api.operator, '/overview');
    await button(page, 'Freeze').click();
    await inspect(page, 'freeze');
    await page.keyboard.press('Escape');
    expect(
      await button(page, 'Freeze').evaluate((element) => element === document.activeElement),
    ).toBe(true);
    expect((await it.run()).outcome).toBe('verified');

    await confirmed(page, button(page, 'Freeze'), {
      'What to freeze': it.name,
      Reason: 'A bad deploy',
    });
    await link(page, 'Episodes').click();
    await shows(page, `${it.name} is frozen`, 'A bad deploy');
    expect((await it.run()).outcome).toBe('abstained');
    await confirmed(page, button(page, 'Lift'), { Reason: 'Rolled back' });
    expect((await it.run()).outcome).toBe('verified');
    const other = await visit(api.auditor, '/overview');
    await shows(other, 'Outcomes over time');
    expect(await button(other, 'Freeze').count()).toBe(0);
  },
);

scenario('a version is reviewed by its diff, and approved by someone else', {}, async (it) => {
  const author = await api.as(['author', 'checker']);
  const apply = (description) =>
    author.post('/v1/policies', { documents: [desk.next(it, '2/β 50%', { description })] });
  await apply('As it was read');
  const own = await visit(author, '/policies/review');
  await shows(own, 'another checker must approve');

  const page = await visit(api.checker, '/policies');
  await link(page, `${it.name} 2/β 50%`).waitFor();
  await inspect(page, 'policies');
  await link(page, `${it.name} 2/β 50%`).click();
  await shows(card(page, 'Changes'), 'Against version 1', '+description: As it was read');
  await inspect(page, 'version');

  await confirmed(own, button(own, 'Return'), { Reason: 'Not yet' });
  await shows(await confirm(page, button(page, 'Approve')), 'its state is draft');
  await own.goto(page.url());
  await confirmed(own, button(own, 'Submit'), { Reason: 'Now it is ready' });
  await page.goto(`${api.url}/policies/review`);
  await shows(page, '+description: As it was read', 'Now it is ready');
  await inspect(page, 'review');
  await confirmed(page, button(page, 'Approve'));
  await shows(page, 'No version waits for review');
  expect(await desk.served(it)).toBe('2/β 50%');
});

scenario('grants and claims are listed, and one is suspended and reinstated', {}, async (it) => {
  const named = (kind, name, more) => ({ kind, name, version: '1', ...more });
  const agent = unique('bot');
  await desk.apply(
    named('Agent', agent, {}),
    named('Profile', 'payer', { decision: it.name }),
    named('Grant', 'bot-pays', { agent, profile: 'payer' }),
    named('Mandate', 'payments', {
      decision: it.name,
      delegation: 'autonomous',
      owner: 'finance',
      allowedActions: ['pay'],
      excludedActions: ['erase'],
      escalation: [{ role: 'approver', within: '1h' }],
    }),
  );
  const page = await visit(api.checker, '/policies/review');
  await confirmed(page, button(page, 'Approve all 4'));
  await link(page, 'Grants and claims').click();
  const outcome = async () => (await it.run(undefined, { actor: { id: agent } })).outcome;
  await shows(card(page, 'Permitted claims'), 'finance');
  await inspect(page, 'authority');
  for (const [name, after] of [
    ['Grants', 'Grants'],
    ['Permitted claims', 'Claims that are not permitted'],
  ]) {
    await confirmed(page, button(card(page, name), 'Suspend'), { Reason: 'Under review' });
    expect(await outcome()).toBe('denied');
    await confirmed(page, button(card(page, after), 'Reinstate'), { Reason: 'Cleared' });
    expect(await outcome()).toBe('verified');
  }
});

scenario(
  'the explorer runs each ready scenario and an edited one, with no effect and no entry',
  {},
  async (it) => {
    const page = await visit(api.author, `/policies/explorer?name=${it.name}&version=1`);
    const before = await world.admin.checkpoint();
    for (const verdict of ['Clarify', 'Deny', 'Allow', 'Review']) {
      await button(page, verdict).click();
      await shows(card(page, 'Answer').getByRole('status'), verdict);
    }
    await inspect(page, 'explorer');
    const run = async (text) => {
      await field(page, 'The request, as JSON').fill(text);
      await button(page, 'Run the gate').click();
    };
    await run('{ "input": ');
    await shows(page.getByRole('alert'), 'not JSON');
    await run(
      JSON.stringify({
        input: { amount: 1 },
        actions: [{ type: 'pay', params: { amount: 9999 } }],
      }),
    );
    await shows(card(page, 'Answer'), 'Rule huge');
    expect([await world.admin.checkpoint(), it.target.calls]).toEqual([before, []]);
  },
);
