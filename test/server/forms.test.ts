import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { Validator } from '@seriousme/openapi-schema-validator';
import { describe, expect } from 'vitest';
import { verifyReceipt } from '../../receipts/index.js';
import { callerOf, PATIENTLY, refusal, setUpApi } from '../harness/api.js';
import { eventually, sql } from '../harness/setup.js';

const { api, world, scenario } = setUpApi();

const PASSWORD = 'correct: horse ünïcode';
const basic = (password) => ({
  authorization: `Basic ${Buffer.from(`:${password}`).toString('base64')}`,
});
const bearer = ({ token }) => ({ authorization: `Bearer ${token}` });

async function publish(it, access, more = {}) {
  const password = access === 'password' ? PASSWORD : undefined;
  const { status, body } = await api.admin.post('/v1/forms', {
    decision: it.name,
    access,
    password,
    ...more,
  });
  expect(status, body.detail).toBe(201);
  const path = `/v1/forms/${body.id}`;
  const anyone = callerOf(api.url);
  return {
    ...body,
    path,
    change: (change) => api.admin.post(path, change),
    issue: async (terms = {}) => (await api.admin.post(`${path}/tokens`, terms)).body,
    get: (rest, headers = {}) => anyone.get(path + rest, headers),
    submit: (input = { amount: 10 } as any, headers = {}, rest = {}) =>
      anyone.post(
        `${path}/submissions`,
        { key: randomUUID(), input, ...rest },
        { ...PATIENTLY, ...headers },
      ),
  };
}

describe('access is the same on the schema, a submission, its result and its receipt', () => {
  const MODES = {
    token: async (form, it) => ({
      right: bearer(await form.issue({ maxUses: 5 })),
      wrong: [
        bearer(await (await publish(it, 'token')).issue()),
        bearer(api.admin),
        basic(PASSWORD),
      ],
    }),
    password: async () => ({
      right: basic(PASSWORD),
      wrong: [basic('wrong password'), bearer(api.admin)],
    }),
    sign_in: async () => ({
      right: bearer(await api.as(['staff'])),
      wrong: [
        bearer(api.requester),
        bearer(await api.as(['staff'], { tenant: api.other })),
        basic(PASSWORD),
      ],
    }),
  };
  for (const [access, credentials] of Object.entries(MODES)) {
    scenario(`by ${access}`, {}, async (it) => {
      const form = await publish(it, access, { roles: ['staff'] });
      const { right, wrong } = await credentials(form, it);
      const { ticket } = (await form.submit(undefined, right)).body;
      const tryAll = async (headers) => {
        const reads = ['/schema', `/submissions/${ticket}`, `/submissions/${ticket}/receipt`];
        const replies = await Promise.all([
          form.submit(undefined, headers),
          ...reads.map((rest) => form.get(rest, headers)),
        ]);
        return [...new Set(replies.map(({ status }) => status))];
      };
      expect(await tryAll({})).toEqual([401]);
      for (const headers of wrong) {
        expect(await tryAll(headers)).toEqual([expect.toBeOneOf([401, 403, 404])]);
      }
      expect(it.target.calls).toHaveLength(1);
      expect(await tryAll(right)).toEqual([200]);
    });
  }
});

describe('a submission', () => {
  scenario(
    'is an episode like any other, whose submitter gets a view of the same receipt and no fetched fact',
    {
      policy: {
        rules: [
          { id: 'all', then: 'allow' },
          { id: 'big', when: 'input.amount > 500', then: 'review' },
        ],
      },
      handlers: {
        context: { account: () => 'FETCHED' },
        plan: ({ input, context }) => ({
          summary: context.account,
          actions: [{ type: 'pay', target: context.account, params: input }],
        }),
      },
    },
    async (it) => {
      const form = await publish(it, 'open');
      const waiting = await form.submit({ amount: 600 });
      const { id, ticket } = waiting.body;
      expect(waiting).toMatchObject({ status: 202, body: { state: 'waiting' } });
      expect(await form.get(`/submissions/${ticket}/receipt`)).toMatchObject(
        refusal(409, 'EPISODE_NOT_SEALED'),
      );
      await it.approve(world.client.episode(id));
      const result = await form.get(`/submissions/${ticket}`, PATIENTLY);
      const view = (await form.get(`/submissions/${ticket}/receipt`)).body;
      const { receipt } = await api.sealed(id);

      expect(result.body.outcome).toBe('verified');
      expect([view.header, view.signature]).toEqual([receipt.header, receipt.signature]);
      expect(verifyReceipt(view, { keys: await world.admin.keys() }).valid).toBe(true);
      expect(view.body).toMatchObject({ input: { amount: 600 }, actor: { authenticated: false } });
      expect(JSON.stringify(receipt)).toContain('FETCHED');
      expect(JSON.stringify([waiting.body, result.body, view])).not.toContain('FETCHED');
    },
  );

  scenario(
    'is read with its own ticket alone, and one person cannot reach another by its key',
    {},
    async (it) => {
      const [form, sibling] = [await publish(it, 'sign_in'), await publish(it, 'sign_in')];
      const [one, other] = [await api.as(['staff']), await api.as(['staff'])];
      const key = randomUUID();
      const { id, ticket } = (await form.submit(undefined, bearer(one), { key })).body;
      expect((await form.submit(undefined, bearer(other), { key })).body.id).not.toBe(id);
      const refused = [
        await form.get(`/submissions/${ticket}`, bearer(other)),
        await sibling.get(`/submissions/${ticket}`, bearer(one)),
        await form.get(`/submissions/${id}`, bearer(one)),
        await one.get(`/v1/episodes/${id}?view=full`),
        await one.get(`/v1/episodes/${id}/receipt`),
      ];
      expect(refused.map(({ status }) => status)).toEqual([404, 404, 404, 404, 404]);
      expect((await one.get('/v1/episodes')).body.items).toEqual([]);
      const waiting = (await form.submit({ amount: 600 }, bearer(one))).body;
      expect(waiting.state).toBe('waiting');
      for (const rest of ['?view=full', '/explain', '/receipt', '/attachments/0']) {
        expect(await one.get(`/v1/episodes/${waiting.id}${rest}`)).toMatchObject(
          refusal(404, 'EPISODE_NOT_FOUND'),
        );
      }
    },
  );

  scenario(
    'that is sent twice acts once, and takes no plan, actor or context from its sender',
    {},
    async (it) => {
      const form = await publish(it, 'open');
      const key = randomUUID();
      const twice = await Promise.all([1, 2].map(() => form.submit(undefined, {}, { key })));
      expect(twice[1].body).toEqual(twice[0].body);
      expect(twice[0].body.outcome).toBe('verified');
      expect(await form.submit({ amount: 11 }, {}, { key })).toMatchObject(
        refusal(409, 'KEY_CONFLICT'),
      );
      for (const extra of [
        { actions: [] },
        { actor: { id: 'boss' } },
        { context: {} },
        { key: 'short' },
      ]) {
        expect(await form.submit(undefined, {}, extra)).toMatchObject(
          refusal(400, 'REQUEST_INVALID'),
        );
      }
      expect(it.target.calls).toHaveLength(1);
    },
  );

  scenario(
    'with a slip names each field, and costs no use and no entry',
    { policy: { requires: { evidence: [{ name: 'invoice', type: 'document' }] } } },
    async (it) => {
      const form = await publish(it, 'token');
      const token = bearer(await form.issue());
      const { body } = await form.submit({ amount: 'ten' }, token, {
        evidence: [{ name: 'other', data: 'x' }],
      });
      expect(body.errors.map(({ field }) => field)).toEqual([
        'input.amount',
        'evidence.other',
        'evidence.invoice',
      ]);
      expect((await api.admin.get(`/v1/episodes?decision=${it.name}`)).body.items).toEqual([]);
      const evidence = [{ name: 'invoice', sha256: 'a'.repeat(64) }];
      expect((await form.submit(undefined, token, { evidence })).body.outcome).toBe('verified');
    },
  );
});

describe('a token', () => {
  scenario('keeps its use when the quota refuses the episode', {}, async (it) => {
    const form = await publish(it, 'token');
    const token = bearer(await form.issue());
    const spent = callerOf((await api.serve({ monthlyQuota: 0 })).url);
    const submission = { key: randomUUID(), input: { amount: 1 } };
    expect(await spent.post(`${form.path}/submissions`, submission, token)).toMatchObject(
      refusal(429, 'QUOTA_EXCEEDED'),
    );
    expect((await form.submit(undefined, token)).body.outcome).toBe('verified');
  });

  scenario(
    'gives exactly its uses, however many arrive at once, and still reads its results',
    {},
    async (it) => {
      const form = await publish(it, 'token');
      const token = bearer(await form.issue({ maxUses: 2 }));
      const keys = Array.from({ length: 8 }, () => randomUUID());
      const replies = await Promise.all(keys.map((key) => form.submit(undefined, token, { key })));
      expect(replies.map(({ status }) => status).sort()).toEqual([200, 200, ...Array(6).fill(401)]);
      const won = replies.findIndex(({ status }) => status === 200);
      expect((await form.submit(undefined, token, { key: keys[won] })).body).toEqual(
        replies[won].body,
      );
      expect(
        (await form.get(`/submissions/${replies[won].body.ticket}/receipt`, token)).status,
      ).toBe(200);
      expect((await form.get('/schema', token)).body.detail).toContain('used up');
      expect(it.target.calls).toHaveLength(2);
    },
  );

  scenario('ends when it expires or is revoked, and is stored only as a hash', {}, async (it) => {
    const form = await publish(it, 'token');
    const [brief, revoked] = [await form.issue({ expiresIn: '1s' }), await form.issue()];
    await api.admin.post(`${form.path}/tokens/${revoked.id}/revoke`, {});
    await eventually(async () =>
      expect((await form.get('/schema', bearer(brief))).status).toBe(401),
    );
    expect((await form.submit(undefined, bearer(brief))).body.detail).toContain('expired');
    expect((await form.submit(undefined, bearer(revoked))).body.detail).toContain('revoked');
    expect(JSON.stringify(await sql('SELECT * FROM countersign.form_tokens'))).not.toContain(
      brief.token,
    );
  });
});

describe('a form', () => {
  scenario(
    'keeps its password as scrypt, lets it be changed, and limits wrong guesses',
    {},
    async (it) => {
      const form = await publish(it, 'password');
      const [row] = await sql('SELECT * FROM countersign.forms WHERE id = $1', [form.id]);
      expect(row.password_hash).toContain('scrypt');
      expect(JSON.stringify([row, form])).not.toContain('horse');
      const crowd = await Promise.all(
        Array.from({ length: 20 }, () => form.get('/schema', basic(PASSWORD))),
      );
      expect(crowd.map(({ status }) => status)).toEqual(Array(20).fill(200));
      await form.change({ password: 'another password' });
      expect((await form.get('/schema', basic('another password'))).status).toBe(200);
      const guesses = await Promise.all(
        Array.from({ length: 14 }, (_, place) =>
          form.get('/schema', basic(place ? `guess ${place}` : PASSWORD)),
        ),
      );
      expect(guesses.map(({ status }) => status).sort()).toEqual([
        ...Array(10).fill(401),
        ...Array(4).fill(429),
      ]);
    },
  );

  scenario('has rate limits of its own', {}, async (it) => {
    const forms = [
      await publish(it, 'open', { perMinute: 2 }),
      await publish(it, 'open', { perAddressPerMinute: 1 }),
    ];
    const replies = await Promise.all(
      forms.map((form) => Promise.all([1, 2, 3].map(() => form.submit()))),
    );
    expect(replies.map((three) => three.map(({ status }) => status).sort())).toEqual([
      [200, 200, 429],
      [200, 429, 429],
    ]);
  });

  scenario(
    'follows the active version, or stays with its own and stops when that does',
    {},
    async (it) => {
      const [following, pinned] = [
        await publish(it, 'open'),
        await publish(it, 'open', { version: '1' }),
      ];
      const versionOf = async (form) =>
        (await api.sealed((await form.submit()).body.id)).receipt.body.policy.version;
      expect(await versionOf(pinned)).toBe('1');
      await it.release('2', {});
      expect(await versionOf(following)).toBe('2');
      expect(await pinned.submit()).toMatchObject(refusal(409, 'FORM_CLOSED'));
      expect((await api.admin.get(pinned.path)).body.fault).toContain('Version 1');
    },
  );

  scenario(
    'that is closed takes nothing, still gives results, and has each change in the log',
    {},
    async (it) => {
      const form = await publish(it, 'open');
      const key = randomUUID();
      const { ticket } = (await form.submit(undefined, {}, { key })).body;
      await form.change({ closed: true });
      expect((await form.submit(undefined, {}, { key })).body.ticket).toBe(ticket);
      expect(await form.submit()).toMatchObject(refusal(409, 'FORM_CLOSED'));
      expect((await form.get(`/submissions/${ticket}/receipt`)).status).toBe(200);
      const lines = (await api.auditor.get('/v1/log/entries')).body
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
      const own = lines.filter(
        ({ header, body }) => header.kind === 'form' && body.form === form.id,
      );
      expect(own.map(({ body }) => body.by)).toEqual([api.admin.id, api.admin.id]);
    },
  );

  scenario(
    'that could never be submitted is refused, with the cause',
    { policy: { requires: { subject: true } } },
    async (it) => {
      const causeOf = async (more) =>
        (await api.admin.post('/v1/forms', { decision: it.name, access: 'open', ...more })).body
          .detail;
      expect(await causeOf({})).toContain('subjectField');
      expect(await causeOf({ subjectField: 'nobody' })).toContain('no input field "nobody"');
      expect(await causeOf({ decision: 'absent' })).toContain('No version serves');
      expect(await causeOf({ access: 'password' })).toContain('"password"');
    },
  );
});

describe('the contract', () => {
  const AWKWARD = `it's "$(echo no)" \`x\` \\ """ é`;
  const input = {
    $defs: { money: { type: 'number', minimum: 5 } },
    required: ['amount', 'note', 'code'],
    properties: {
      amount: { $ref: '#/$defs/money' },
      note: { const: AWKWARD },
      code: { type: 'string', pattern: '^[A-Z]{2}-\\d{4}$' },
    },
  };
  for (const access of ['open', 'token', 'password', 'sign_in']) {
    scenario(
      `of a form by ${access} is valid OpenAPI, and its three examples run as they stand`,
      { policy: { input } },
      async (it) => {
        const form = await publish(it, access);
        const { openapi, examples } = (await api.admin.get(form.path)).body.contract;
        expect(await new Validator().validate(openapi)).toEqual({ valid: true });
        const env = {
          PATH: process.env.PATH,
          FORM_TOKEN: (await form.issue({ maxUses: 3 })).token,
          FORM_PASSWORD: PASSWORD,
          COUNTERSIGN_TOKEN: (await api.as(['staff'])).token,
        };
        const programs = [
          ['sh', '-c', examples.curl],
          [process.execPath, '--input-type=module', '-e', examples.javascript],
          ['python3', '-c', examples.python],
        ];
        for (const [program, ...args] of programs) {
          const { id } = JSON.parse((await promisify(execFile)(program, args, { env })).stdout);
          expect((await api.sealed(id)).receipt.body).toMatchObject({
            outcome: 'verified',
            input: { note: AWKWARD },
          });
        }
      },
    );
  }
});
