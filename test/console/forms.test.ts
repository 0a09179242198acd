import { createHash } from 'node:crypto';
import { expect } from 'vitest';
import { verifyReceipt } from '../../receipts/index.js';
import { setUpApi } from '../harness/api.js';
import {
  button,
  card,
  confirmed,
  downloadOf,
  field,
  fileOf,
  inspect,
  link,
  setUpBrowser,
  shows,
} from './browser.js';

const { api, world, scenarioAlone: scenario } = setUpApi();
const { visit, stranger } = setUpBrowser(api);

const publish = async (it, access, more = {}) =>
  (await api.admin.post('/v1/forms', { decision: it.name, access, ...more })).body;
const DONE = 'It was done, and checked';

async function submit(page, amount = '10') {
  await field(page, 'Amount').fill(amount);
  await button(page, 'Submit').click();
}

async function receiptOn(page) {
  const receipt = JSON.parse((await downloadOf(page, 'Download receipt')).buffer.toString());
  expect(verifyReceipt(receipt, { keys: await world.admin.keys() }).valid).toBe(true);
  return receipt;
}

const CLAIM = {
  required: ['amount', 'kind', 'lines'],
  properties: {
    amount: { type: 'number', maximum: 2000, description: 'In euros.' },
    kind: { title: 'Kind of cost', enum: ['travel', 'meals'] },
    spentOn: { type: 'string', format: 'date' },
    urgent: { type: 'boolean', default: false },
    story: { type: 'string', maxLength: 2000 },
    address: {
      type: 'object',
      required: ['city'],
      properties: { city: { type: 'string' }, abroad: { type: 'boolean', default: false } },
    },
    lines: {
      type: 'array',
      items: {
        type: 'object',
        title: 'Line',
        required: ['count'],
        properties: { count: { type: 'integer', minimum: 1 } },
      },
    },
    to: undefined,
    note: undefined,
  },
};

scenario(
  'an open form is made from the schema, keeps what was typed through a slip, and sends only the hash of a document',
  {
    policy: { input: CLAIM, requires: { evidence: [{ name: 'invoice', type: 'document' }] } },
    handlers: { context: { account: () => 'FETCHED' } },
  },
  async (it) => {
    const page = await stranger(
      (
        await publish(it, 'open', {
          title: 'Claim a cost',
          description: 'For what you paid yourself.',
        })
      ).url,
    );
    const traffic: Promise<string>[] = [];
    page.on(
      'response',
      (response) =>
        response.url().includes('/v1/') &&
        traffic.push(
          response
            .text()
            .catch(() => '')
            .then((text) => response.request().postData() + text),
        ),
    );
    await button(page, 'Add to Lines').click();
    expect((await page.locator('form label').allTextContents()).slice(0, 4)).toEqual([
      'Amount',
      'Kind of cost',
      'Count',
      'City',
    ]);
    await submit(page, '1.250');
    await shows(page, 'reads two ways');
    await submit(page, '1,250');
    await shows(page, 'no commas', 'This is required');
    expect(
      await field(page, 'Amount').evaluate((element) => element === document.activeElement),
    ).toBe(true);
    await inspect(page, 'form-faults');

    const document = Buffer.from('CONFIDENTIAL '.repeat(200_000));
    await field(page, 'Invoice').setInputFiles(fileOf('invoice.pdf', document));
    await field(page, 'Kind of cost').selectOption('meals');
    await field(page, /^Spent on/).fill('2026-11-30');
    await field(page, 'Count').fill('0');
    await submit(page, '1250.50');
    await shows(page.locator('.item .fault'), 'at least 1');
    await field(page, 'Count').fill('2');
    expect(await page.locator('.fault').count()).toBe(0);
    await button(page, 'Submit').click();
    await shows(page, 'It waits for a person');

    const [{ id }] = (await api.admin.get(`/v1/episodes?decision=${it.name}`)).body.items;
    await page.reload();
    await it.approve(world.client.episode(id));
    await shows(page, DONE);
    await inspect(page, 'form-result');
    const { body } = await receiptOn(page);
    expect(body.input).toEqual({
      amount: 1250.5,
      kind: 'meals',
      spentOn: '2026-11-30',
      urgent: false,
      lines: [{ count: 2 }],
    });
    expect(body.request.evidence).toEqual([
      {
        name: 'invoice',
        sha256: createHash('sha256').update(document).digest('hex'),
        fileName: 'invoice.pdf',
        bytes: document.length,
      },
    ]);
    expect((await Promise.all(traffic)).join()).not.toMatch(/CONFIDENTIAL|FETCHED/);
  },
);

scenario('an admin publishes a form by token, whose link serves once', {}, async (it) => {
  const admin = await visit(api.admin, '/forms');
  await button(admin, 'Publish a form').click();
  await inspect(admin, 'form-new');
  await admin.keyboard.press('Escape');
  await confirmed(admin, button(admin, 'Publish a form'), {
    Decision: it.name,
    Version: '1',
    Title: 'Ask for a payment',
  });
  await confirmed(admin, button(admin, 'Issue a token'), { 'For whom': 'Ada' });
  const url = await field(admin, 'the link').textContent();
  await shows(admin, 'Pinned to 1');
  for (const [format, text] of [
    ['OpenAPI', '"openapi"'],
    ['JSON Schema', '"required"'],
    ['Python', 'urllib'],
    ['JavaScript', 'fetch('],
    ['curl', 'curl --'],
  ]) {
    await button(admin, format).click();
    await shows(card(admin, 'API contract'), text);
  }
  await inspect(admin, 'form');

  const page = await stranger(url.split('#')[0]);
  await field(page, 'Token').fill('csf_wrong');
  await button(page, 'Open the form').click();
  await shows(page, 'not a token of this form');
  await page.goto(url);
  await submit(page);
  await shows(page, DONE);
  expect((await receiptOn(page)).body.actor.name).toBe('Ada');
  await button(page, 'Submit another').click();
  await shows(page, 'used up');
  await page.goBack();
  await shows(page, DONE);
  await link(admin, 'Forms').click();
  await link(admin, 'Ask for a payment').waitFor();
  await inspect(admin, 'forms');
});

scenario(
  'a form by password asks for it again for the result, and says when it is closed',
  {},
  async (it) => {
    const form = await publish(it, 'password', { password: 'sesam öffne dich' });
    const page = await stranger(form.url);
    const enter = async (password) => {
      await field(page, 'Password').fill(password);
      await page.keyboard.press('Enter');
    };
    await enter('a wrong one');
    await shows(page, 'The password is wrong');
    await inspect(page, 'form-locked');
    await enter('sesam öffne dich');
    await submit(page, '6000');
    await shows(page, 'It was denied');
    await page.reload();
    await enter('sesam öffne dich');
    expect((await receiptOn(page)).body.outcome).toBe('denied');

    const admin = await visit(api.admin, `/forms/${form.id}`);
    await confirmed(admin, button(admin, 'Edit'), { Title: 'Renamed' });
    await confirmed(admin, button(admin, 'Close'));
    await button(page, 'Submit another').click();
    await shows(page, 'takes no submissions');
  },
);

scenario(
  'a form by sign-in leads to the sign-in and back, and names who submitted',
  {},
  async (it) => {
    const person = await api.as(['staff']);
    const page = await stranger((await publish(it, 'sign_in', { roles: ['staff'] })).url);
    await link(page, 'Sign in').click();
    await field(page, 'Token').fill(person.token);
    await page.keyboard.press('Enter');
    await submit(page);
    await shows(page, DONE);
    expect((await receiptOn(page)).body.actor).toEqual({ id: person.id, authenticated: true });
    const other = await visit(await api.as(['staff']), page.url().slice(api.url.length));
    await shows(other, 'it is not yours');
  },
);

scenario('a submission whose answer is lost is sent again, and acts once', {}, async (it) => {
  const page = await stranger((await publish(it, 'open')).url);
  await page.route(/submissions$/, async (route) => (await route.fetch(), route.abort()), {
    times: 1,
  });
  await submit(page);
  await shows(page, 'It may or may not have arrived');
  expect(await field(page, 'Amount').isDisabled()).toBe(true);
  await button(page, 'Send again').click();
  await shows(page, DONE);
  expect(it.target.calls).toHaveLength(1);
});
