import { expect } from 'vitest';
import { setUpDesk } from '../releases/fixtures.js';
import {
  button,
  confirmed,
  field,
  fileOf,
  inspect,
  link,
  markup,
  setUpBrowser,
  shows,
} from './browser.js';

const { api, desk, scenarioAlone: scenario } = setUpDesk();
const { visit, stranger } = setUpBrowser(api);

/** Each of these is on the page as the very text that was given, and none became an element. */
async function showsAsText(page, name, marks) {
  await shows(page, markup(marks[0]));
  await page.locator('details').evaluateAll((all) => all.forEach((each) => (each.open = true)));
  await shows(page, ...marks.map(markup));
  await inspect(page, `markup-${name}`);
}

scenario(
  'markup in every field of a request, a plan, a fact, a vote and a handler stays text',
  {
    policy: { rules: [{ id: 'all', then: 'review', reason: markup('rule') }] },
    handlers: {
      context: { account: () => ({ [markup('fact name')]: markup('fact') }) },
      plan: ({ attach }) => {
        attach.reasoning(markup('reasoning'), { data: markup('data') });
        attach.snapshot(markup('snapshot'), markup('state'));
        attach.file(markup('file'), '<script>alert(1)</script>', { mediaType: 'text/html' });
        const params = { [markup('param name')]: [markup('param')], link: 'javascript:alert(1)' };
        return {
          summary: markup('summary'),
          actions: [{ type: 'pay', target: markup('target'), params }],
        };
      },
      actions: {
        pay: {
          run: () => markup('result'),
          rollback: () => Promise.reject(new Error(markup('error'))),
        },
      },
      verifiers: { read_after_write: () => ({ outcome: 'fail', detail: markup('detail') }) },
    },
  },
  async (it) => {
    const actor = { id: markup('actor'), name: markup('name'), role: markup('role') };
    const more = {
      key: markup('key'),
      actor,
      subject: markup('subject'),
      chain: markup('chain'),
      metadata: { a: markup('metadata') },
      evidence: [{ name: markup('evidence') }],
    };
    const { id } = await api.start(it, { amount: 1, note: markup('input') }, more);
    const asked = [
      'summary',
      'target',
      'param name',
      'param',
      'rule',
      'actor',
      'name',
      'role',
      'subject',
      'metadata',
      'evidence',
      'input',
      'fact name',
      'fact',
    ];
    const page = await visit(
      await api.as(['approver', 'operator', markup('own role')]),
      `/inbox/${id}`,
    );
    await showsAsText(page, 'inbox', [...asked, 'own role']);

    await field(page, 'Reason').fill(markup('vote'));
    await button(page, 'Approve').click();
    await field(page, 'None of it took effect').check();
    await field(page, 'How you know').fill(markup('finding'));
    await button(page, 'Resolve').click();
    await shows(page, 'Nothing waits for you');
    await link(page, 'Open the episode').click();
    await showsAsText(page, 'episode', [
      'key',
      ...asked,
      'vote',
      'finding',
      'result',
      'detail',
      'error',
      'reasoning',
      'data',
      'snapshot',
      'state',
      'file',
    ]);
    expect(await page.locator('a[href^=javascript]').count()).toBe(0);

    await page.goto(`${api.url}/overview?decision=${encodeURIComponent(markup('address'))}`);
    await confirmed(page, button(page, 'Freeze'), {
      'What to freeze': it.name,
      Reason: markup('freeze'),
    });
    await page.goto(`${api.url}/episodes?subject=${encodeURIComponent(markup('subject'))}`);
    await showsAsText(page, 'episodes', ['key', 'actor', 'subject', 'freeze']);

    const { receipt } = await api.sealed(id);
    await link(page, 'Verify').click();
    await field(page, 'Receipt or packet').setInputFiles(
      fileOf('<b id=injected>.json', {
        ...receipt,
        withheld: { [markup('field')]: receipt.header.root },
      }),
    );
    await button(page, "Use this server's keys").click();
    await shows(page, 'is not valid', '<b id=injected>.json');
    await showsAsText(page, 'verify', ['field']);
  },
);

const input = {
  properties: {
    amount: { title: markup('title'), description: markup('hint') },
    note: { enum: [markup('choice')] },
    text: { type: 'string', default: markup('default') },
  },
};

scenario(
  'markup in a policy and in a form stays text',
  { policy: { input, rules: [{ id: 'no', then: 'deny', reason: markup('denial') }] } },
  async (it) => {
    const settings = {
      decision: it.name,
      access: 'token',
      title: markup('form'),
      description: markup('about'),
    };
    const form = (await api.admin.post('/v1/forms', settings)).body;
    const { url } = (
      await api.admin.post(`/v1/forms/${form.id}/tokens`, { label: markup('label') })
    ).body;
    const page = await stranger(url);
    await showsAsText(page, 'form', ['form', 'about', 'title', 'hint']);
    await field(page, markup('title')).fill('1');
    await field(page, /^Note/).selectOption({ label: markup('choice') });
    expect(await field(page, /^Text/).inputValue()).toBe(markup('default'));
    await button(page, 'Submit').click();
    await showsAsText(page, 'result', ['denial']);

    const admin = await visit(api.admin, `/forms/${form.id}`);
    await showsAsText(admin, 'form-settings', ['form', 'about', 'label']);
    const mandate = {
      kind: 'Mandate',
      name: 'm',
      version: '1',
      decision: it.name,
      delegation: 'assistive',
      allowedActions: ['pay'],
    };
    await desk.release({
      ...mandate,
      owner: markup('owner'),
      claim: { limitations: [markup('limitation')] },
    });
    await admin.goto(`${api.url}/policies/authority`);
    await showsAsText(admin, 'authority', ['owner', 'limitation']);
    await api.author.post('/v1/policies', {
      documents: [desk.next(it, markup('v'), { description: markup('description') })],
      reason: markup('why'),
    });
    await link(admin, 'Versions').click();
    await link(admin, `${it.name} ${markup('v')}`).click();
    await showsAsText(admin, 'version', ['why', 'v', 'description', 'denial']);
    await link(admin, 'Try it in the explorer').click();
    await button(admin, 'Deny').click();
    await shows(admin, 'Verdict');
    await inspect(admin, 'markup-explorer');
  },
);
