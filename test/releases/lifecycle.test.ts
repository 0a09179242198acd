import { expect, test } from 'vitest';
import { verifyRelease, withhold } from '../../receipts/index.js';
import { refusal } from '../harness/api.js';
import { codesOf, eventually, policyOf, sql, unique } from '../harness/setup.js';
import { setUpDesk } from './fixtures.js';

const { api, world, desk, scenario } = setUpDesk();
const { apply, step, release, states, next, served } = desk;

const inMs = (ms) => new Date(Date.now() + ms).toISOString();
const DAY = 86_400_000;
const pathOf = ({ kind, name, version }) =>
  `/v1/policies/${kind}/${name}/${encodeURIComponent(version)}`;

scenario(
  'the active version serves while the next is in review, until another principal approves',
  {},
  async (it) => {
    const second = next(it, '2', { rules: [{ id: 'never', then: 'deny' }] });
    const { body: planned } = await api.author.post('/v1/policies/diff', { documents: [second] });
    expect(planned.changes).toMatchObject([
      { against: '1', diff: expect.arrayContaining(['-version: "1"', '+  - id: never']) },
    ]);
    expect(await states(it.name)).toEqual({ 1: 'active' });

    await apply(second);
    expect([await states(it.name), await served(it)]).toEqual([{ 1: 'active', 2: 'review' }, '1']);
    await step('approve', second);
    expect([await states(it.name), (await it.run()).outcome]).toEqual([
      { 1: 'retired', 2: 'active' },
      'denied',
    ]);

    const { body } = await api.auditor.get(pathOf(second));
    expect(body).toMatchObject({
      author: api.author.id,
      checker: api.checker.id,
      against: '1',
      document: second,
    });
    expect(body.steps.map(({ event }) => event)).toEqual(['drafted', 'submitted', 'activated']);
    for (const { entry, event, by } of body.steps) {
      expect((await world.admin.receipt(entry)).body).toMatchObject({
        event,
        by,
        name: it.name,
        hash: body.hash,
      });
    }
  },
);

test.each([
  { kind: 'RuleSet', decisions: 'none' },
  { kind: 'WordList', terms: ['x'] },
  { kind: 'Agent' },
  { kind: 'Profile', decision: 'none' },
  { kind: 'Grant', agent: 'a', profile: 'p' },
  { kind: 'Mandate', decision: 'none', delegation: 'assistive', allowedActions: ['a'] },
  { kind: 'Decision', executor: 'caller', actions: { a: { blastRadius: 'none' } } },
])(
  'neither the author nor the submitter of a $kind can approve it, even as an admin',
  async (parts) => {
    const document = { name: unique('doc'), version: '1', ...parts };
    const submitter = await api.as(['admin']);
    await api.admin.post('/v1/policies', { documents: [document], draft: true });
    expect(await step('approve', document)).toMatchObject(refusal(409, 'POLICY_STATE'));
    await step('submit', document, submitter);
    for (const caller of [api.admin, submitter]) {
      expect(await step('approve', document, caller)).toMatchObject(refusal(403, 'SAME_PRINCIPAL'));
    }
    expect((await step('approve', document)).body.items).toMatchObject([{ state: 'active' }]);
  },
);

scenario('a version never changes, and can be returned, discarded or rejected', {}, async (it) => {
  const second = next(it, '2');
  await apply(second);
  expect(await apply({ ...second, description: 'Other' })).toMatchObject(
    refusal(409, 'VERSION_TAKEN'),
  );
  await expect(
    sql('UPDATE countersign.documents SET document = $2 WHERE name = $1', [it.name, '{}']),
  ).rejects.toThrow('refused');

  expect(
    await api.checker.post('/v1/policies/return', {
      versions: [{ kind: 'Decision', name: it.name, version: '2' }],
    }),
  ).toMatchObject(refusal(400, 'REQUEST_INVALID'));
  const after = async (move, caller?) => (await step(move, second, caller)).body.items[0].state;
  expect([await after('return'), await after('discard')]).toEqual(['draft', 'discarded']);
  expect((await apply(second)).body.changes).toMatchObject([{ state: 'review' }]);
  expect(await after('reject')).toBe('rejected');
  expect((await apply(second)).body.changes).toMatchObject([{ state: 'rejected' }]);
  expect(await step('approve', second)).toMatchObject(refusal(409, 'POLICY_STATE'));
  expect(await served(it)).toBe('1');
});

scenario('a change is stored and approved whole or not at all', {}, async (it) => {
  const list = { kind: 'WordList', name: unique('list'), version: '1', terms: ['x'] };
  const misspelt = next(it, '2', { rules: [{ id: 'a', when: 'input.amuont > 1', then: 'allow' }] });
  expect(await apply(list, misspelt)).toMatchObject({
    status: 400,
    body: { detail: expect.stringContaining('amuont') },
  });
  expect(await apply(list, next(it, '1', { description: 'Other' }))).toMatchObject({ status: 409 });
  expect(await apply(list, { ...list, version: '2' })).toMatchObject(
    refusal(400, 'POLICY_INVALID'),
  );
  expect(await states(list.name)).toEqual({});
  await apply(list);
  expect(await step('approve', [list, next(it, '9')])).toMatchObject(
    refusal(404, 'POLICY_NOT_FOUND'),
  );
  expect(await states(list.name)).toEqual({ 1: 'review' });
});

scenario('of versions that are approved at once, exactly one ends up active', {}, async (it) => {
  const versions = ['2', '3', '4', '5', '6', '7'].map((version) => next(it, version));
  await Promise.all(versions.map((each) => apply(each)));
  const [, ...results] = await Promise.all([
    Promise.all(versions.map((each) => step('approve', each))),
    ...versions.map(() => it.run()),
  ]);
  expect(results.map(({ outcome }) => outcome)).toEqual(versions.map(() => 'verified'));
  const { items } = (await api.auditor.get(`/v1/policies?name=${it.name}`)).body;
  const inTurn = items.toSorted((one, other) => one.servesFrom.localeCompare(other.servesFrom));
  expect(inTurn.map(({ servesUntil }) => servesUntil)).toEqual([
    ...inTurn.slice(1).map(({ servesFrom }) => servesFrom),
    undefined,
  ]);
});

scenario('a version takes over at its effective date, and ends at its own', {}, async (it) => {
  await release(next(it, '2', { effectiveFrom: inMs(DAY) }));
  expect([await states(it.name), await served(it)]).toEqual([{ 1: 'active', 2: 'scheduled' }, '1']);
  await release(next(it, '3', { effectiveFrom: inMs(2000) }));
  await eventually(async () =>
    expect(await states(it.name)).toEqual({ 1: 'retired', 2: 'retired', 3: 'active' }),
  );
  expect(await served(it)).toBe('3');

  const over = next(it, '4', { effectiveUntil: inMs(-1000) });
  await apply(over);
  expect(await step('approve', over)).toMatchObject(refusal(409, 'POLICY_STATE'));
  const until = inMs(DAY);
  await release(next(it, '5', { effectiveUntil: until }));
  expect((await api.auditor.get(pathOf(next(it, '5')))).body).toMatchObject({
    state: 'active',
    servesUntil: until,
  });
});

scenario('calling off a scheduled version leaves the one before it serving', {}, async (it) => {
  const [second, third] = [
    next(it, '2', { effectiveFrom: inMs(DAY) }),
    next(it, '3', { effectiveFrom: inMs(2 * DAY) }),
  ];
  await release(second);
  await release(third);
  const first = async () => (await api.auditor.get(pathOf(next(it, '1')))).body;
  await step('retire', second);
  expect(await first()).toMatchObject({
    state: 'active',
    successor: '3',
    servesUntil: third.effectiveFrom,
  });
  await step('retire', third);
  expect([(await first()).servesUntil, await states(it.name)]).toEqual([
    undefined,
    { 1: 'active', 2: 'retired', 3: 'retired' },
  ]);
});

scenario(
  'a deprecated version serves only requests that pin it, with a warning, until it is retired',
  {},
  async (it) => {
    await release(next(it, '2', { keepPrevious: 'Old clients need it.' }));
    expect([await states(it.name), await served(it)]).toEqual([
      { 1: 'deprecated', 2: 'active' },
      '2',
    ]);
    const pinned = await it.run({ amount: 10 }, { policyVersion: '1' });
    expect(pinned).toMatchObject({
      outcome: 'verified',
      receipt: { body: { policy: { version: '1' } } },
    });
    expect(pinned.reasons).toContainEqual({
      code: 'POLICY_DEPRECATED',
      message: expect.stringMatching(/favour of 2: Old clients/),
    });
    const dry = await api.requester.post(
      '/v1/evaluate',
      it.request({ amount: 10 }, { policyVersion: '1' }),
    );
    expect(codesOf(dry.body)).toContain('POLICY_DEPRECATED');

    const [approved, late] = await Promise.all(
      [0, 1].map(() => it.review({ amount: 600 }, { policyVersion: '1' })),
    );
    await it.approve(approved.episode);
    expect((await approved.episode.result()).outcome).toBe('verified');
    await step('retire', next(it, '1'));
    await it.approve(late.episode);
    expect(codesOf(await late.episode.result())[0]).toBe('POLICY_VERSION_NOT_ACTIVE');
    expect(codesOf(await it.run({ amount: 10 }, { policyVersion: '1' }))).toEqual([
      'POLICY_VERSION_NOT_ACTIVE',
    ]);
  },
);

scenario('a retired decision denies, and its file does not bring it back', {}, async (it) => {
  await step('retire', next(it, '1'));
  expect(await world.worker.reloadPolicies()).toEqual([]);
  expect(codesOf(await it.run())).toEqual(['NO_POLICY']);
});

scenario('lifting a rule set takes two checkers', {}, async (it) => {
  const set = {
    kind: 'RuleSet',
    name: unique('set'),
    version: '1',
    decisions: it.name,
    rules: [{ id: 'stop', then: 'deny' }],
  };
  await release(set);
  const denied = await it.run();
  expect(denied.reasons).toMatchObject([{ code: 'RULE_DENIED', rule: `${set.name}/stop` }]);
  expect(denied.receipt.body.facts.documents).toMatchObject([
    { kind: 'RuleSet', name: set.name, hash: expect.any(String) },
  ]);

  expect((await step('retire', set)).body.items).toMatchObject([
    { state: 'active', retirer: api.checker.id },
  ]);
  expect(await step('retire', set)).toMatchObject(refusal(403, 'SAME_PRINCIPAL'));
  expect((await it.run()).outcome).toBe('denied');
  await step('retire', set, api.secondChecker);
  expect((await it.run()).outcome).toBe('verified');
});

scenario(
  'a release verifies offline, and no part of it can be changed or left out',
  {},
  async (it) => {
    const [second, third] = [next(it, '2/b'), next(it, '3')];
    await apply(second);
    expect(await api.auditor.get(`${pathOf(second)}/release`)).toMatchObject(
      refusal(409, 'POLICY_STATE'),
    );
    await step('approve', second);
    await release(third);
    const [bundle, other, fromFile] = await Promise.all(
      [second, third, next(it, '1')].map(
        async (each) => (await api.auditor.get(`${pathOf(each)}/release`)).body,
      ),
    );
    const keys = await world.admin.keys();
    expect(verifyRelease(bundle, { keys })).toMatchObject({
      valid: true,
      release: { document: second, by: api.checker.id, replaces: '1' },
    });
    expect(verifyRelease(fromFile, { keys })).toMatchObject({
      valid: true,
      checks: expect.arrayContaining([
        expect.objectContaining({ name: 'review', status: 'not checked' }),
      ]),
    });

    const [drafted, submitted, activated] = bundle.receipts;
    const edited = { ...drafted, body: { ...drafted.body, document: third } };
    const failed = (receipts, options = { keys }) =>
      verifyRelease({ ...bundle, receipts }, options).checks.find(({ status }) => status === 'fail')
        ?.name;
    expect([
      failed([edited, submitted, activated]),
      failed([drafted, activated]),
      failed([drafted, submitted]),
      failed([other.receipts[0], submitted, activated]),
      failed([withhold(drafted, ['document']), submitted, activated]),
      failed([drafted, submitted, withhold(activated, ['author'])]),
      failed([]),
      failed(bundle.receipts, { keys: await world.worker.admin(api.other).keys() }),
    ]).toEqual([
      'receipts',
      'steps',
      'steps',
      'steps',
      'document',
      'steps',
      'receipts',
      'receipts',
    ]);
  },
);

test('the catalogue is searched by label and by words, and takes them as text', async () => {
  const domain = unique('Domain');
  const decision = (catalogue, description?) =>
    policyOf(unique('listed'), {
      executor: 'caller',
      description,
      catalogue: { domain, ...catalogue },
    });
  const [one, two] = [
    decision(
      { owners: ['Payments'], tags: ['pci'], taxonomy: { process: ['Refunds'] } },
      '100% of cards',
    ),
    decision({ frameworks: ['SOX'] }),
  ];
  await apply(one, two);
  const found = async (query) =>
    (await api.auditor.get(`/v1/policies?domain=${domain}&${query}`)).body.items.map(
      ({ name }) => name,
    );
  expect(await found('state=review,active')).toEqual([one.name, two.name]);
  for (const query of [
    'owner=payments',
    'tag=PCI',
    'taxonomy=refunds',
    'search=cards+refund',
    'search=%25',
  ]) {
    expect(await found(query), query).toEqual([one.name]);
  }
  expect([await found('framework=sox'), await found('tag=sox'), await found('search=_x')]).toEqual([
    [two.name],
    [],
    [],
  ]);
  const { body: first } = await api.auditor.get(`/v1/policies?domain=${domain}&limit=1`);
  expect(await found(`cursor=${first.next}`)).toEqual([two.name]);
});

scenario(
  'correcting or calling off scheduled versions leaves neither a gap nor an overlap',
  {},
  async (it) => {
    const [first, second, third] = [1, 2, 3].map((days) => inMs(days * DAY));
    const read = async (version) => (await api.auditor.get(pathOf(next(it, version)))).body;
    await release(next(it, '2', { effectiveFrom: first }));
    await release(
      next(it, '3', { effectiveFrom: first, effectiveUntil: second, keepPrevious: 'Pinned.' }),
    );
    await release(next(it, '4', { effectiveFrom: third }));
    expect(await states(it.name)).toEqual({
      1: 'active',
      2: 'retired',
      3: 'scheduled',
      4: 'scheduled',
    });
    expect(await read('1')).toMatchObject({
      servesUntil: first,
      successor: '3',
      keptFor: 'Pinned.',
    });
    await step('retire', next(it, '3'));
    const { servesUntil, successor, keptFor } = await read('1');
    expect([servesUntil, successor, keptFor]).toEqual([third, '4', undefined]);
  },
);
