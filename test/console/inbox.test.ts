import { expect } from 'vitest';
import { setUpApi } from '../harness/api.js';
import { unique } from '../harness/setup.js';
import { asking } from '../harness/world.js';
import {
  button,
  card,
  confirmed,
  downloadOf,
  field,
  fileOf,
  inspect,
  link,
  PHONE,
  setUpBrowser,
  shows,
} from './browser.js';

const {
  api,
  world,
  scenarioAlone: scenario,
} = setUpApi({ temporalUiUrl: 'https://temporal.example' });
const { visit, stranger } = setUpBrowser(api);

/** A decision that asks a role of its own, so that each test has an inbox to itself. */
const askingItsOwn =
  (more: any = () => ({})) =>
  (it) => {
    it.role = unique('lead');
    const { approval, policy, handlers } = more(it);
    return {
      policy: {
        ...policy,
        approval: { escalation: [{ role: it.role, within: '4h' }], ...approval },
      },
      handlers,
    };
  };
const entries = (page) => page.locator('.queue li a');

scenario('request, inbox, approve, receipt, verify', askingItsOwn(), async (it) => {
  const lead = await api.as([it.role, 'approver']);
  const page = await visit(lead);
  await shows(page, 'Nothing waits for you');
  await inspect(page, 'inbox-empty');

  const actor = { id: 'support-bot', type: 'automated' };
  const { id, approval } = await api.start(it, { amount: 600, to: ['order-1042'] }, { actor });
  await entries(page).click();
  await shows(
    card(page, 'What will happen'),
    'pay on order-1042',
    '600',
    'Can be undone: it has a rollback',
  );
  await shows(card(page, 'Why it needs you'), 'Rule large');
  await shows(card(page, 'Who asked'), 'support-bot', api.requester.id, 'Named by the sender');
  await shows(card(page, 'On which facts'), 'account', /\d+ s old/);
  await shows(card(page, 'Who has voted'), 'Nobody has voted yet');
  await shows(page, approval.digest);
  await inspect(page, 'inbox');
  expect(it.target.calls).toEqual([]);

  await field(page, 'Reason').fill('Checked with the customer');
  await button(page, 'Approve').click();
  await shows(page, 'Verified: it acted', 'Nothing waits for you');
  await link(page, 'Open the episode').click();
  await shows(card(page, 'Votes'), lead.id, 'Checked with the customer');
  expect(await link(page, 'Open in Temporal').getAttribute('href')).toMatch(
    `https://temporal.example/namespaces/default/workflows/${id}/`,
  );
  const [receipt, packet] = [
    await downloadOf(page, 'Download receipt'),
    await downloadOf(page, 'Download packet'),
  ];
  expect(JSON.parse(receipt.buffer.toString()).body.votes).toMatchObject([
    { digest: approval.digest, voter: { id: lead.id }, signedBy: 'voter' },
  ]);
  expect(it.target.trail).toEqual(['act order-1042']);

  const auditor = await stranger('/verify');
  await field(auditor, 'Public key').setInputFiles(fileOf('keys.json', await world.admin.keys()));
  for (const [{ name, buffer }, kind, check] of [
    [receipt, 'receipt', 'votes'],
    [packet, 'packet', 'verdict'],
  ] as any) {
    await field(auditor, 'Receipt or packet').setInputFiles(fileOf(name, buffer));
    await shows(auditor, `The ${kind} is valid`);
    await auditor.getByRole('row', { name: new RegExp(`^${check} Pass`) }).waitFor();
  }
});

scenario('on a phone, a denial needs its reason', askingItsOwn(), async (it) => {
  const { id } = await api.start(it, { amount: 600 });
  const page = await visit(await api.as([it.role]), '/', {
    viewport: PHONE,
    hasTouch: true,
    isMobile: true,
  });
  await entries(page).tap();
  await button(page, 'Deny').tap();
  await shows(page, 'Say why you deny it');
  await field(page, 'Reason').fill('Not our customer');
  await button(page, 'Deny').tap();
  await shows(page, 'Denied: nothing was done');
  expect((await api.sealed(id)).receipt.body.remarks).toMatchObject([{ text: 'Not our customer' }]);
});

scenario(
  'the list is by priority and time left, and the keyboard alone can approve',
  askingItsOwn(() => ({
    policy: {
      rules: [
        { id: 'all', then: 'review' },
        {
          id: 'rush',
          when: 'input.amount > 100',
          then: 'review',
          approval: { priority: 'critical' },
        },
      ],
    },
  })),
  async (it) => {
    for (const [name, amount] of [
      ['older', 1],
      ['newer', 2],
      ['pressing', 200],
    ]) {
      await api.start(it, { amount, to: [name] });
    }
    const page = await visit(await api.as([it.role]));
    await entries(page).first().waitFor();
    expect(await entries(page).locator('strong').allTextContents()).toEqual([
      'pay pressing',
      'pay older',
      'pay newer',
    ]);
    for (const [key, name] of [
      ['j', 'pressing'],
      ['j', 'older'],
      ['j', 'newer'],
      ['k', 'older'],
    ]) {
      await page.keyboard.press(key);
      await shows(card(page, 'What will happen'), name);
    }
    const tabTo = async (control) => {
      for (
        let presses = 0;
        !(await control.evaluate((element) => element === document.activeElement));
        presses++
      ) {
        expect(presses).toBeLessThan(6);
        await page.keyboard.press('Tab');
      }
    };
    await tabTo(field(page, 'Reason'));
    await page.keyboard.type('just ok');
    await tabTo(button(page, 'Approve'));
    await page.keyboard.press('Enter');
    await shows(page, 'Verified: it acted', 'just ok');
    expect(it.target.trail).toEqual(['act older']);
  },
);

const withPinnedBalance = askingItsOwn((it) => ({
  approval: { pin: ['account.balance'] },
  handlers: { context: { account: () => ({ balance: it.state.balance ?? 900 }) } },
}));

scenario(
  'a vote carries the digest that was on the screen, and a change is shown before the next',
  withPinnedBalance,
  async (it) => {
    const { episode, digest } = await it.review();
    const page = await visit(await api.as([it.role]), `/inbox/${episode.id}`);
    await field(page, 'Reason').fill('Fine by me');

    // The page hears nothing more, as on a poor line, while someone else's approval leads to a new round.
    await page.route(/view=full/, async (route) => {
      await it.latch.wait();
      await route.continue();
    });
    it.state.balance = 20;
    await it.approve(episode, 1, [it.role]);
    await asking(episode, 2);
    const [sent] = await Promise.all([
      page.waitForResponse(/votes$/),
      button(page, 'Approve').click(),
    ]);
    expect([sent.request().postDataJSON().digest, (await sent.json()).code]).toEqual([
      digest,
      'WRONG_DIGEST',
    ]);

    it.latch.open();
    await shows(page, 'This request has changed');
    await page.getByRole('row', { name: 'Facts › account › balance 900 20' }).waitFor();
    expect(await button(page, 'Approve').count()).toBe(0);
    await inspect(page, 'inbox-changed');
    expect(it.target.calls).toEqual([]);

    await button(page, 'I have read the changes').click();
    expect(await field(page, 'Reason').inputValue()).toBe('Fine by me');
    await button(page, 'Approve').click();
    expect((await episode.result()).outcome).toBe('verified');
  },
);

scenario(
  'a plan that is not the one of the digest cannot be voted on',
  askingItsOwn(),
  async (it) => {
    const { episode } = await it.review();
    const page = await visit(await api.as([it.role]));
    await page.route(/episodes\/.*view=full/, async (route) => {
      const json = await (await route.fetch()).json();
      json.approval.plan.actions[0].params.amount = 6;
      await route.fulfill({ json });
    });
    await page.goto(`${api.url}/inbox/${episode.id}`);
    await shows(page, 'Do not vote on it');
    expect(await button(page, 'Approve').count()).toBe(0);
    await page.unrouteAll({ behavior: 'ignoreErrors' });
  },
);

scenario(
  'it shows who has voted, and offers no vote to who has, or asked',
  askingItsOwn(() => ({ approval: { mode: 'enterprise' } })),
  async (it) => {
    const [first, asker] = [await api.as([it.role]), await api.as([it.role, 'requester'])];
    const { id } = await api.start(it, { amount: 600 }, {}, asker);
    const [own, page] = [await visit(asker, `/inbox/${id}`), await visit(first, `/inbox/${id}`)];
    await button(page, 'Approve').click();
    await shows(page, 'Your approval counts', 'You voted', 'It needs 2 approvals');
    await shows(own, 'someone else must decide', first.id);
    expect(await button(own, 'Approve').count()).toBe(0);
    await confirmed(page, button(page, 'Deny after all'), { Reason: 'On second thought' });
    await shows(own, 'Denied: nothing was done');
  },
);

scenario(
  'a solo requester types the phrase',
  askingItsOwn(() => ({ approval: { mode: 'solo', delay: '1s', phrase: 'I am sure' } })),
  async (it) => {
    const me = await api.as([it.role, 'requester']);
    const { id } = await api.start(it, { amount: 600 }, {}, me);
    const page = await visit(me, `/inbox/${id}`);
    await button(page, 'Approve').click();
    await shows(page.getByRole('alert'), 'type: I am sure');
    await field(page, /your own request/).fill('I am sure');
    await button(page, 'Approve').click();
    await shows(page, 'Verified: it acted');
  },
);

scenario(
  'a bypass is signed in a dialog',
  askingItsOwn((it) => ({
    approval: { bypassRoles: [it.role] },
    policy: { envelope: { degradeLadder: ['hitl', 'bypass'] } },
  })),
  async (it) => {
    const { episode } = await it.review();
    const page = await visit(await api.as([it.role]), `/inbox/${episode.id}`);
    await confirmed(page, button(page, 'Bypass'), { Reason: 'The site is down' });
    await shows(card(page, 'Who has voted'), 'Signed a bypass', 'The site is down');
  },
);

scenario(
  'an unresolved episode is resolved here',
  askingItsOwn(() => ({
    handlers: {
      actions: {
        pay: { run: () => Promise.reject(new Error('The line went dead')), lookup: undefined },
      },
    },
  })),
  async (it) => {
    const { id, outcome } = await it.run();
    expect(outcome).toBe('unresolved');
    const page = await visit(await api.as([it.role]));
    await entries(page).click();
    await shows(card(page, 'What is known'), 'May have taken effect', 'The line went dead');
    await inspect(page, 'inbox-unresolved');
    await field(page, 'None of it took effect').check();
    await field(page, 'How you know').fill('The bank has no such payment');
    await button(page, 'Resolve').click();
    await shows(page, 'Nothing waits for you', 'The bank has no such payment');
    const { followUps } = (await api.admin.get(`/v1/episodes/${id}?view=full`)).body;
    expect(followUps).toMatchObject([{ body: { resolution: { finding: 'no_effect' } } }]);
  },
);

scenario(
  'invisible and direction-changing characters in a plan are made visible',
  askingItsOwn(),
  async (it) => {
    const to = [
      'invoice\u202efdp.exe',
      'pay\u200bpal',
      'a\u{e0041}\u{e0042}',
      'one\u00a0two',
      'x\u3164',
      'tail ',
    ];
    const { episode } = await it.review({ amount: 600, to });
    const page = await visit(await api.as([it.role]), `/inbox/${episode.id}`);
    const plan = card(page, 'What will happen');
    await shows(plan, 'characters that are invisible');
    expect(await plan.locator('mark').allTextContents()).toEqual([
      'U+202E',
      'U+200B',
      'U+E0041 U+E0042',
      'U+00A0',
      'U+3164',
    ]);
    expect(await plan.locator('q').allTextContents()).toEqual(['tail ']);
    expect(await page.locator('body').textContent()).not.toMatch(/[\u202e\u200b\u3164]/);
    await inspect(page, 'inbox-invisible');
  },
);
