import { generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { Client } from '@temporalio/client';
import Fastify from 'fastify';
import { afterAll, expect, test } from 'vitest';
import { z } from 'zod';
import * as connectors from '../../connectors/index.js';
import { defineDecision } from '../../index.js';
import manifest from '../../package.json' with { type: 'json' };
import { verifyReceipt } from '../../receipts/index.js';
import { checkConfig } from '../../worker/config.js';
import { openAdmin } from '../../worker/index.js';
import { calls, plans, says, startProvider } from '../connectors/ai/provider.js';
import { localServices } from '../connectors/local-service.js';
import { setUpApi } from '../harness/api.js';
import { env, rawTemporal, scratchFolders, unique } from '../harness/setup.js';
import { auditLog } from '../harness/world.js';
import { blocksIn, PAGES } from './pages.js';

const { api, world, scenario, scenarioAlone } = setUpApi();
const [provider, serve] = [await startProvider(), await localServices()];
const temporal = rawTemporal();
const folder = scratchFolders()();
const AsyncFunction: any = (async () => {}).constructor;
const declared = new Set<string>();

/**
 * A page's block as a function. It takes what the text takes for granted, and gives the names asked
 * for. `modules` replaces members of what the block imports, to lead it to this test's servers.
 */
function snippet(page, place = 0) {
  declared.add(`docs/${page}.md ${place}`);
  const block = blocksIn(`docs/${page}.md`, 'js|ts')[place];
  const code = block
    .replace(/^import (\{.*\}) from (.*);/gm, 'const $1 = await load($2);')
    .replace(/^export default /m, 'const main = ')
    .replace(/^export /gm, '');
  return ({ modules = {}, ...given }: any, wanted = '') => {
    const load = async (name) => {
      const built = manifest.exports[name.replace('countersign', '.')];
      const path = built && `../../${built.replace('./dist/', '').replace(/js$/, 'ts')}`;
      return { ...(await import(path ?? name)), ...modules[name] };
    };
    const body = `${code}\nreturn { ${wanted} };`;
    return new AsyncFunction('load', ...Object.keys(given), body)(load, ...Object.values(given));
  };
}

const PUBLISHED = { issue_refund: { blastRadius: 'tiny' } };
const REFUND = { type: 'issue_refund', target: '1042', params: { amount: 30 } };
const anyInput = { required: [], additionalProperties: true };
const keysOf = async () => ({
  keys: await world.admin.keys(),
  checkpoint: await world.admin.checkpoint(),
});

const mounting = snippet('api');
test('the API is mounted in a Fastify app', async () => {
  const app = Fastify();
  const register = (plugin, options) => app.register(plugin, { ...api.options(), ...options });
  await mounting({ app: { register } });
  expect((await app.inject('/countersign/v1/log/checkpoint')).statusCode).not.toBe(404);
  await app.close();
});

const [voting, resolving] = [snippet('approvals'), snippet('approvals', 1)];
scenario(
  'a vote counts, and an unknown effect is resolved',
  {
    handlers: {
      actions: { pay: { run: () => Promise.reject(new Error('No reply')), lookup: undefined } },
    },
  },
  async (it) => {
    const { id } = (await it.review()).episode;
    const { answer, episode, token } = await voting({ ...world, id }, 'answer, episode, token');
    expect(answer).toEqual({ counted: true });
    expect((await episode.result()).outcome).toBe('unresolved');
    await resolving({ episode, token });
    expect(await world.admin.queue({ decision: it.name })).toEqual([]);
  },
);

const [attaching, bundling, verifying] = [
  snippet('evidence', 1),
  snippet('evidence'),
  snippet('receipts'),
];
const shop = { order: (id) => ({ id, total: 30 }), screenshot: () => randomBytes(64) };
const { plan } = await attaching({ shop }, 'plan');
scenario(
  "a planner's attachments, its receipt and its packet verify",
  ({ target }) => ({
    policy: { input: anyInput, actions: PUBLISHED },
    handlers: { plan, actions: { issue_refund: { run: target.pay } } },
  }),
  async (it) => {
    const { id, receipt } = await it.run({ orderId: '1042' });
    const { keys } = await keysOf();
    const given = { keys, checkpoint: undefined };
    const packet = await world.admin.evidence.packet(id);
    expect(Object.keys(packet.files)).toHaveLength(2);
    expect(await bundling({ ...given, packet }, 'valid')).toEqual({ valid: true });
    const text = JSON.stringify(receipt);
    const { valid, shareable } = await verifying({ ...given, text }, 'valid, shareable');
    expect([valid, verifyReceipt(shareable, { keys }).valid]).toEqual([true, true]);
    expect(shareable.body.input).toBeUndefined();
  },
);

const [permitting, reporting] = [snippet('reports'), snippet('reports', 1)];
scenario(
  "a caller's action is checked and reported",
  {
    name: 'refund',
    policy: { executor: 'caller', actions: PUBLISHED },
    handlers: { plan: undefined, actions: undefined, verifiers: undefined },
  },
  async (it) => {
    const { id, receipt } = await it.run({ amount: 30 }, { actions: [REFUND] });
    expect(await permitting({ receipt, ...(await keysOf()) }, 'valid')).toEqual({ valid: true });
    await reporting({ client: world.client, id });
    expect(
      (await world.admin.evidence.packet(id)).receipts.map(({ header }) => header.kind),
    ).toEqual(expect.arrayContaining(['execution', 'outcome']));
  },
);

const outside = serve(({ method, path, json }) => {
  const message = { ts: '1.000001', text: 'Refunded 1042' };
  const ofSlack = { ok: true, channel: json?.channel, ...message, message, messages: [message] };
  const ofShop = method === 'GET' ? { status: 'refunded' } : { id: 'r-1' };
  return { body: path.startsWith('/orders') ? ofShop : ofSlack };
});
const { origin } = outside;
const { refund: connected } = await snippet('connectors')(
  {
    process: { env: { SHOP_TOKEN: 'of-the-shop', SLACK_TOKEN: 'of-slack' } },
    modules: {
      'countersign/connectors': {
        http: (options) => connectors.http({ ...options, origin }),
        slack: (options) => connectors.slack({ ...options, origin }),
      },
    },
  },
  'refund',
);
scenario(
  'a decision is made of connectors',
  {
    policy: {
      input: anyInput,
      actions: {
        pay: undefined,
        refund: { blastRadius: 'tiny' },
        announce: { blastRadius: 'tiny' },
      },
      rules: [{ id: 'all', then: 'allow' }],
    },
    handlers: {
      context: connected.context,
      plan: connected.plan,
      actions: { ...connected.actions, pay: undefined },
      verifiers: connected.verifiers,
    },
  },
  async (it) => {
    expect((await it.run({ orderId: '1042', amount: 30 })).outcome).toBe('verified');
    expect(
      outside.requests.filter(({ method }) => method === 'POST').map(({ path }) => path),
    ).toEqual(expect.arrayContaining(['/orders/1042/refunds', '/chat.postMessage']));
  },
);

const modelled = await snippet('models')(
  {
    ...{ z, defineDecision, byTheBook: () => ({ actions: [] }) },
    large: provider.script(plans(REFUND)).model,
    small: provider.script(plans(REFUND)).model,
  },
  'refund',
);
const tooling = snippet('models', 1);
scenario(
  'a model plans, and a model asks',
  ({ target }) => ({
    policy: { input: anyInput, actions: PUBLISHED, envelope: { stageBudgetsMs: { plan: 30_000 } } },
    handlers: { plan: modelled.refund.plan, actions: { issue_refund: { run: target.pay } } },
  }),
  async (it) => {
    const start = (request) => world.client.start({ ...request, decision: it.name });
    const modules = { 'countersign/client': { connect: () => ({ start }) } };
    const { model } = provider.script(
      calls('refund', [{ orderId: '1042', amount: 30 }]),
      says('Done'),
    );
    await tooling({ z, model, prompt: 'Refund order 1042', modules });
    expect(it.target.trail).toEqual(['act 1042']);
  },
);

const receiving = snippet('events');
test('receivers are configured', async () => {
  const HOOK_SECRET = `whsec_${randomBytes(32).toString('base64')}`;
  const { main } = await receiving(
    { process: { env: { HOOK_SECRET, SLACK_URL: origin } } },
    'main',
  );
  checkConfig(main);
  expect(main.receivers).toHaveLength(3);
});

const converting = snippet('history');
test("the data converter fits Temporal's own client", async () => {
  const { connection } = temporal;
  const given = { Client, connection, taskQueue: '', workflowsPath: '' };
  // A worker of the user's own takes it in test/history/.
  const Worker = { create: (options) => options };
  const { client } = await converting({ ...given, Worker }, 'client');
  expect(client.options.loadedDataConverter.payloadCodecs).toHaveLength(1);
});

const signing = snippet('keys');
test('a KMS signs the log', async () => {
  const { publicKey, privateKey } = generateKeyPairSync('ed25519');
  const kms = { sign: (message) => sign(null, message, privateKey) };
  const [signer] = (await signing({ kms }, 'main')).main;
  const own = {
    tenant: unique('tenant'),
    publicKey: publicKey.export({ type: 'spki', format: 'pem' }),
  };
  const admin = await openAdmin({ env, tenant: own.tenant, signers: [{ ...signer, ...own }] });
  await admin.createPrincipal({ id: 'first', roles: [] });
  const [entry] = await auditLog(admin).finally(() => admin.close());
  expect(verifyReceipt(entry, { keys: own.publicKey }).valid).toBe(true);
});

const auditing = snippet('audit');
scenarioAlone('a whole log is audited', {}, async (it) => {
  await it.run();
  const given = await keysOf();
  const entries = await auditLog(world.admin);
  writeFileSync(
    join(folder, 'log.jsonl'),
    entries.map((entry) => JSON.stringify(entry)).join('\n'),
  );
  const modules = { 'node:fs/promises': { open: (name) => open(join(folder, name)) } };
  expect(await auditing({ ...given, modules }, 'valid')).toEqual({ valid: true });
});

afterAll(() => {
  const all = PAGES.flatMap((page) =>
    blocksIn(page, 'js|ts').map((_, place) => `${page} ${place}`),
  );
  // These need a project of their own: see project.test.ts.
  const elsewhere = (block) => /^(README|docs\/sdk)\.md/.test(block);
  expect(all.filter((block) => !declared.has(block) && !elsewhere(block))).toEqual([]);
});
