import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { countersignApi } from '../../server/index.js';
import { setUpApi } from '../harness/api.js';
import { CLIENT, listening, startProvider } from '../server/identity-provider.js';
import { button, field, fileOf, inspect, link, setUpBrowser, shows } from './browser.js';

const { api, world, scenarioAlone: scenario } = setUpApi();
const { visit, stranger } = setUpBrowser(api);

test('a token signs in, to the page that was asked for, with a cookie that no script can read', async () => {
  const page = await stranger('/episodes?outcome=denied');
  await field(page, 'Token').fill('cst_mistyped');
  await button(page, 'Sign in with a token').click();
  await shows(page, 'That is not a token');
  await inspect(page, 'sign-in');
  await field(page, 'Token').fill(` ${api.auditor.token} `);
  await button(page, 'Sign in with a token').click();
  await shows(page, 'No episode matches');
  expect(await page.context().cookies()).toMatchObject([{ httpOnly: true, sameSite: 'Lax' }]);
  expect(
    await page.evaluate(() => document.cookie + JSON.stringify([localStorage, sessionStorage])),
  ).toBe('[{},{}]');

  await button(page, 'Sign out').click();
  await field(page, 'Token').waitFor();
  expect(await page.context().cookies()).toEqual([]);
});

test('a link signs in once and replaces no sign-in unasked, and a sign-in never leads to another site', async () => {
  const { url } = (await api.approver.post('/auth/links', {})).body;
  const page = await stranger('/sign-in?next=//elsewhere.example');
  await field(page, 'Token').fill(api.auditor.token);
  await page.keyboard.press('Enter');
  await shows(page, 'Nothing waits for you');
  await page.goto(url);
  await shows(page, `signed in as ${api.auditor.id}`);
  await button(page, 'Use the link').click();
  await shows(page, api.approver.id);
  const second = await stranger(url);
  await shows(second, 'The link has been used');
  await field(second, 'Token').waitFor();
  expect(second.url()).not.toContain('link=');
});

test('an open page returns to the sign-in when its principal is revoked', async () => {
  const person = await api.as(['approver']);
  const page = await visit(person);
  await shows(page, 'Nothing waits for you');
  await world.admin.revokePrincipal(person.id);
  await field(page, 'Token').waitFor();
});

scenario(
  'a page of another origin can neither vote with the cookie nor frame the console',
  {},
  async (it) => {
    const { episode, digest } = await it.review();
    const other = await listening();
    onTestFinished(() => void other.server.close().closeAllConnections());
    other.server.on('request', (_, response) =>
      response.setHeader('content-type', 'text/html').end('<title>Elsewhere</title>'),
    );
    const page = await visit(api.approver, '/inbox', { others: new RegExp(`^${other.url}`) });
    await page.goto(other.url);
    const votes = `${api.url}/v1/episodes/${episode.id}/votes`;
    await page.evaluate(
      ([url, body]) =>
        Promise.allSettled([
          fetch(url, {
            method: 'POST',
            credentials: 'include',
            body,
            headers: { 'content-type': 'application/json' },
          }),
          fetch(url, { method: 'POST', credentials: 'include', body, mode: 'no-cors' }),
        ]).then(() => {}),
      [votes, JSON.stringify({ vote: 'approve', digest })],
    );
    expect((await episode.status()).approval.votes).toEqual([]);
    expect((await api.auditor.get('/v1/security-events')).body.items).toContainEqual(
      expect.objectContaining({ code: 'CROSS_SITE', principal: api.approver.id }),
    );
    expect((await fetch(`${api.url}/inbox`)).headers.get('content-security-policy')).toContain(
      "frame-ancestors 'none'",
    );
  },
);

scenario('OIDC signs in at a real provider, and comes back to approve', {}, async (it) => {
  const { episode } = await it.review();
  const { server, url: site } = await listening();
  const provider = await startProvider(`${site}/auth/callback`, {
    grace: { realm: { roles: ['approver'] }, org: world.tenant },
  });
  onTestFinished(provider.stop);
  await new Promise((resolve) => server.close(resolve));
  const oidc = {
    issuer: provider.issuer,
    ...CLIENT,
    rolesClaim: 'realm.roles',
    tenantClaim: 'org',
  };
  await api.serve({ oidc, publicUrl: site, port: Number(new URL(site).port) });

  // The provider's own page names a font elsewhere, which is not fetched.
  const page = await stranger(`/inbox/${episode.id}`, {
    site,
    others: new RegExp(`^${provider.issuer}|font`),
  });
  await page.route(/^https:/, (route) => route.abort());
  await link(page, 'Sign in with your organisation').click();
  await page.locator('[name=login]').fill('grace');
  await page.locator('[name=password]').fill('any');
  await page.keyboard.press('Enter');
  await button(page, 'Continue').click();
  await button(page, 'Approve').click();
  expect((await episode.result()).receipt.body.votes).toMatchObject([
    { voter: { id: 'grace' }, signedBy: 'server' },
  ]);
});

scenario("under a prefix in a host's own server, every part finds its way", {}, async (it) => {
  const { receipt } = await it.run();
  const app = Fastify({ forceCloseConnections: true }).register(countersignApi, {
    ...api.options(),
    prefix: '/gov',
  });
  onTestFinished(() => app.close());
  const site = `${await app.listen({ host: '127.0.0.1', port: 0 })}/gov`;
  const page = await visit(await api.as(['auditor'], { url: site }), '/overview', { site });
  await page.locator('canvas').first().waitFor();
  await link(page, 'Episodes').click();
  await field(page, 'Decision').selectOption(it.name);
  await link(page, receipt.body.request.key).click();
  await shows(page, 'Rule trace');
  await link(page, 'Verify').click();
  await field(page, 'Receipt or packet').setInputFiles(fileOf('receipt.json', receipt));
  await button(page, "Use this server's keys").click();
  await shows(page, 'The receipt is valid');
});
