import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { discloseBundle, verifyBundle } from '../../insights/index.js';
import { verifyBundleWith } from '../../insights/verify-bundle.js';
import { leafHashOf } from '../../receipts/entry.js';
import { disclose, verifyReceipt, withhold } from '../../receipts/index.js';
import { native } from '../../receipts/native.js';
import { appendEntry } from '../../store/log/append.js';
import { draftEntry } from '../../store/log/draft.js';
import { runtimeManifest } from '../../worker/index.js';
import { openStore } from '../../worker/store-settings.js';
import { refusal, setUpApi } from '../harness/api.js';
import { env, sql, unique } from '../harness/setup.js';
import { EPISODE, first, jwkOf, SampleLog, sampleVote } from '../receipts/sample-log.js';
import { failureOf, sizeOf, statusesOf } from './checks.js';

const { api, world, scenario, scenarioAlone } = setUpApi();

const packetOf = async ({ id }, view = {}) =>
  (await api.auditor.post(`/v1/episodes/${id}/packet`, view)).body;
const check = async (bundle, options = {}) =>
  verifyBundle(bundle, { keys: await world.admin.keys(), ...options });

async function approved(it, input = { amount: 600, note: 'PRIVATE' }) {
  const waiting = await api.start(it, input);
  await api.vote(api.approver, waiting);
  return api.sealed(waiting.id);
}

/** An operator who holds the key signs a changed copy of an episode's body, and a manifest for it. */
async function forge({ receipt }, changes) {
  const { database, tenants } = await openStore({ env }, [world.tenant]);
  const id = `ep_${Buffer.from(native.randomBytes(16)).toString('hex')}`;
  const draft = draftEntry({ kind: 'episode', id, body: { ...receipt.body, ...changes } });
  await database
    .transaction((transaction) => appendEntry(transaction, tenants.get(world.tenant)!, draft))
    .finally(() => database.close());
  await sql(
    `INSERT INTO countersign.episodes (tenant, id, decision, request_hash, outcome, admitted_at, clock_started_at, queue_ms, holder_hash, workflow)
     VALUES ($1, $2, 'forged', '', 'verified', now(), now(), 0, '', '{}')`,
    [world.tenant, id],
  );
  return world.admin.evidence.packet(id);
}

describe('a packet', () => {
  scenarioAlone(
    'holds all that one pinned key needs, and shows any part that is removed',
    {},
    async (it) => {
      const keys = (await world.admin.keys()).keys.slice(0, 1);
      const episode = await approved(it);
      const checkpoint = await world.admin.checkpoint();
      await world.admin.keyStore.log.rotate();
      await world.client
        .episode(episode.id)
        .report({ kind: 'outcome', key: 'k', result: 'success' });
      const packet = await packetOf(episode, { checkpoint: sizeOf(checkpoint) });
      expect(packet.receipts.map(({ header }) => header.kind)).toEqual([
        'key',
        'policy',
        'principal',
        'episode',
        'key',
        'outcome',
      ]);
      expect((await packetOf(episode)).manifest.signature).toBe(packet.manifest.signature);

      const asked = {
        keys,
        checkpoint,
        input: { note: 'PRIVATE', amount: 600 },
        runtime: runtimeManifest(),
      };
      const verification = verifyBundle(packet, asked);
      expect(new Set(Object.values(statusesOf(verification)))).toEqual(new Set(['pass']));
      expect(verification.checks.at(-1)).toMatchObject({
        name: 'verdict',
        detail: expect.stringContaining('votes meet'),
      });

      const failure = (changes, more = {}) =>
        failureOf(verifyBundle({ ...packet, ...changes }, { ...asked, ...more }));
      for (const place of packet.receipts.keys()) {
        expect(failure({ receipts: packet.receipts.toSpliced(place, 1) })).toContain(
          'has been removed',
        );
      }
      const [[hash, policy]] = Object.entries<any>(packet.documents);
      expect(failure({ documents: {} })).toContain('has been removed');
      expect(failure({ documents: { [hash]: { ...policy, rules: [] } } })).toContain(
        'does not have that hash',
      );
      expect(failure({ receipts: packet.receipts.toReversed() })).toContain('not the one listed');
      expect(failure({ receipts: [...packet.receipts, packet.receipts[0]] })).toContain(
        'not the one listed',
      );
      expect(failure({ manifest: disclose(packet.manifest, ['receipts', 'documents']) })).toContain(
        'does not show all',
      );
      const veiled = packet.receipts.with(2, withhold(packet.receipts[2], ['principal']));
      expect(failure({ receipts: veiled })).toContain('must show all its fields');
      expect(failure({ format: 'countersign/1/dossier' })).toContain(
        'not the manifest of such a file',
      );
      expect(failure({}, { input: { amount: 600 } })).toContain('another input');
      expect(failure({}, { runtime: { hash: 'other' } })).toContain('not the expected one');
    },
  );

  scenarioAlone('verifies under the newest key alone, also after a compromise', {}, async (it) => {
    await it.run();
    const { log } = world.admin.keyStore;
    const activeOf = ({ generations }) => generations.find(({ state }) => state === 'active').id;
    for (const change of [
      () => log.rotate(),
      async () => log.compromise(activeOf(await log.describe())),
    ]) {
      const id = activeOf(await change());
      const keys = (await world.admin.keys()).keys.filter(({ kid }) => kid === id);
      expect(failureOf(verifyBundle(await packetOf(await approved(it)), { keys }))).toBe(
        'It is valid.',
      );
    }
  });

  scenario('has every report from before its manifest', {}, async (it) => {
    const episode = await api.start(it);
    const report = (key) =>
      api.operator.post(`/v1/episodes/${episode.id}/reports`, {
        kind: 'outcome',
        key,
        result: 'success',
      });
    const pairs = await Promise.all(
      [...'abcdef'].map((key) => Promise.all([report(key), packetOf(episode)])),
    );
    for (const [, { manifest, receipts }] of pairs) {
      const earlier = pairs.filter(([{ body }]) => body.header.index < manifest.header.index);
      expect(receipts.filter(({ header }) => header.kind === 'outcome')).toHaveLength(
        earlier.length,
      );
    }
  });

  scenario(
    'of any ending has a verdict that follows, or none',
    { policy: { input: { additionalProperties: false } } },
    async (it) => {
      const cancelled = await api.start(it, { amount: 600 });
      await api.requester.post(`/v1/episodes/${cancelled.id}/cancel`);
      for (const [episode, status] of [
        [await api.start(it), 'pass'],
        [await api.start(it, { amount: 9000 }), 'pass'],
        [await api.start(it, { amount: 'ten' }), 'pass'],
        [await api.start(it, {}), 'pass'],
        [await api.sealed(cancelled.id), 'pass'],
        [await api.start(it, {}, { decision: 'unknown' }), 'not checked'],
      ]) {
        const verification = await check(await packetOf(episode));
        expect([episode.outcome, verification.valid, statusesOf(verification).verdict]).toEqual([
          episode.outcome,
          true,
          status,
        ]);
      }
    },
  );

  const budgeted = {
    policy: {
      budgets: [
        { id: 'daily', sum: 'action.params.amount', window: '24h', limit: 15, then: 'deny' },
      ],
    },
  };
  scenarioAlone(
    'runs the gate on the facts and the documents of its time',
    budgeted,
    async (it) => {
      const rules = [{ id: 'odd', when: 'action.params.amount == 3', then: 'deny' }];
      const shared = {
        kind: 'RuleSet',
        name: unique('shared'),
        version: '1',
        decisions: [it.name],
        rules,
      };
      writeFileSync(join(world.folder, 'shared.json'), JSON.stringify(shared));
      expect(await world.worker.reloadPolicies()).toEqual([]);
      const episodes = [await it.run(), await it.run(), await it.run({ amount: 3 })];
      await it.release('2', { rules: [], budgets: undefined });
      for (const [place, verdict] of ['allow', 'deny', 'deny'].entries()) {
        const packet = await packetOf(episodes[place]);
        expect(Object.keys(packet.documents)).toHaveLength(2);
        expect((await check(packet)).checks.at(-1)!.detail).toContain(
          `the gate gives ${verdict} again`,
        );
      }
    },
  );

  scenario('shows a verdict that was signed but does not follow', {}, async (it) => {
    const [allowed, denied] = [await api.start(it), await api.start(it, { amount: 9000 })];
    const reviewed = await approved(it);
    const { facts } = allowed.receipt.body;
    for (const [episode, changes, message] of [
      [allowed, {}, 'It is valid.'],
      [
        denied,
        { verdict: 'allow', outcome: 'verified' },
        'verdict: The receipt says allow, but on its facts the gate gives deny.',
      ],
      [
        denied,
        { outcome: 'verified' },
        'verdict: The gate gives deny, yet the outcome is "verified".',
      ],
      [reviewed, { votes: [] }, 'without the votes that it asks for'],
      [allowed, { facts: { ...facts, now: undefined } }, 'the gate was never asked'],
      [allowed, { policy: null }, 'the gate was never asked'],
      [allowed, { facts: 7 }, 'verdict: '],
    ]) {
      expect(failureOf(await check(await forge(episode, changes)))).toContain(message);
    }
  });

  scenario(
    'can be a view, which still verifies against an input that the auditor holds',
    {},
    async (it) => {
      const episode = await approved(it);
      await world.client
        .episode(episode.id)
        .report({ kind: 'outcome', key: 'k', result: 'success', detail: 'PRIVATE' });
      const fields = ['decision', 'verdict', 'outcome'];
      const view = await packetOf(episode, { fields });
      expect(JSON.stringify(view)).not.toContain('PRIVATE');
      expect(
        discloseBundle(await packetOf(episode), fields).receipts.map(({ body }) => body),
      ).toEqual(view.receipts.map(({ body }) => body));
      expect(await check(view)).toMatchObject({
        valid: true,
        withheld: expect.arrayContaining(['input', 'plan']),
      });
      expect(statusesOf(await check(view)).verdict).toBe('not checked');

      const { body: receipt } = await api.requester.get(
        `/v1/episodes/${episode.id}/receipt?fields=${fields}`,
      );
      expect(Object.keys(receipt.body).sort()).toEqual(fields.toSorted());
      expect(JSON.stringify(receipt)).not.toContain(api.approver.id);
      const asked = { keys: await world.admin.keys(), input: { amount: 600, note: 'PRIVATE' } };
      const inputSalt = episode.receipt.salts.input;
      expect(failureOf(verifyReceipt(receipt, asked))).toContain('give the salt');
      expect(verifyReceipt(receipt, { ...asked, inputSalt }).valid).toBe(true);
      expect(verifyReceipt(receipt, { ...asked, inputSalt, input: { amount: 601 } }).valid).toBe(
        false,
      );
      expect((await packetOf(episode, { fields: ['verdct'] })).detail).toContain(
        'no field "verdct"',
      );
    },
  );

  scenarioAlone('with any one value changed is refused, and never throws', {}, async (it) => {
    const [packet, keys] = [await packetOf(await approved(it)), await world.admin.keys()];
    const pathsIn = (value, path: string[] = []) => [
      ...(path.length > 0 ? [path] : []),
      ...(typeof value === 'object' && value
        ? Object.keys(value).flatMap((name) => pathsIn(value[name], [...path, name]))
        : []),
    ];
    const mutate = (path, value) => {
      const copy = structuredClone(packet);
      const holder = path.slice(0, -1).reduce((inner, name) => inner[name], copy);
      fc.pre(JSON.stringify(holder[path.at(-1)]) !== JSON.stringify(value));
      holder[path.at(-1)] = value;
      return copy;
    };
    // The entries in the manifest's proof only help to check it, so it may do with fewer.
    const paths = pathsIn(packet).filter((path) => path.join('.') !== 'manifest.proof.keys');
    fc.assert(
      fc.property(fc.constantFrom(...paths), fc.jsonValue({ maxDepth: 2 }), (path, value) => {
        expect(verifyBundleWith(native, mutate(path, value), { keys }).valid).toBe(false);
      }),
      { seed: 11, numRuns: 300 },
    );
  });
});

test('a vote of someone whom the log never enrolled fails in a packet', () => {
  const log = new SampleLog();
  const index = log.episode({ votes: [sampleVote()] });
  const receipts = [{ id: EPISODE, leaf: leafHashOf(native, log.entries[index]) }];
  const manifest = log.receipt(log.append('packet', { episode: EPISODE, receipts }));
  const packet = {
    format: 'countersign/1/packet',
    manifest,
    receipts: [log.receipt(index)],
    documents: {},
    files: {},
  };
  expect(failureOf(verifyBundle(packet, { keys: jwkOf(first) }))).toContain(
    'a key that the log does not give',
  );
});

describe('a dossier', () => {
  const dossiersOn = (receipt) =>
    [
      {
        type: 'change',
        system: 'billing',
        description: 'New limit',
        risk: 'low',
        rollbackPlan: 'Revert',
        approvals: [{ by: 'finance', receipt }],
      },
      {
        type: 'incident',
        severity: 'high',
        detectedAt: '2026-12-01',
        impact: 'Overpaid',
        timeline: [{ at: '2026-12-01T10:00:00Z', text: 'Paid', receipt }],
      },
      {
        type: 'access_review',
        scope: 'Refunds',
        period: { from: '2026-10-01', until: '2026-12-31' },
        findings: [{ holder: 'bot', access: 'refund', decision: 'keep', receipt }],
      },
      {
        type: 'vendor_due_diligence',
        vendor: 'A host',
        service: 'Models',
        risk: 'medium',
        conclusion: 'approved',
        checks: [{ name: 'Trial', result: 'pass', receipt }],
      },
    ].map((dossier) => ({ title: 'A title', ...dossier }));
  const create = (dossier) => api.auditor.post('/v1/dossiers', dossier);
  const read = async ({ body }) => (await api.auditor.get(`/v1/dossiers/${body.id}`)).body;

  scenario('of each type is signed, and embeds what it cites', {}, async (it) => {
    const [first, second] = [
      await approved(it),
      await api.start(it, { amount: 10, note: 'HIDDEN' }),
    ];
    for (const { type, ...content } of dossiersOn(first.id)) {
      const dossier = await read(
        await create({ type, ...content, receipts: [disclose(second.receipt, ['outcome'])] }),
      );
      expect(dossier.manifest.body).toMatchObject({ type, content, by: api.auditor.id });
      expect(dossier.receipts.map(({ header }) => header.id)).toEqual([first.id, second.id]);
      expect(JSON.stringify(dossier)).not.toContain('HIDDEN');
      expect(statusesOf(await check(dossier))).toEqual({
        manifest: 'pass',
        parts: 'pass',
        receipts: 'pass',
      });

      expect(failureOf(await check({ ...dossier, receipts: dossier.receipts.slice(1) }))).toContain(
        'has been removed',
      );
      expect(failureOf(await check(dossier, { input: {} }))).toContain(
        'only on the receipt or packet',
      );
      dossier.receipts[0].body.outcome = 'denied';
      expect(failureOf(await check(dossier))).toContain(`"${first.id}" does not verify. fields`);
      dossier.manifest.body.content.title = 'Another';
      expect(failureOf(await check(dossier))).toMatch(/^manifest/);
    }
  });

  scenarioAlone(
    'refuses a receipt that does not verify, whether it is brought or stored',
    {},
    async (it) => {
      const { id, receipt } = await api.start(it);
      const [change] = dossiersOn(undefined);
      const foreign = await api.start(
        it,
        { amount: 10 },
        {},
        await api.as(['requester'], { tenant: api.other }),
      );
      const edit = (from, to) =>
        sql(
          'UPDATE countersign.entry_fields SET fields = replace(fields, $3, $4) WHERE tenant = $1 AND index = $2',
          [world.tenant, receipt.header.index, from, to],
        );
      const before = await world.admin.checkpoint();
      for (const cited of [
        { ...receipt, body: { ...receipt.body, outcome: 'denied' } },
        foreign.receipt,
        'ep_nothing',
        {},
      ]) {
        expect(await create({ ...change, receipts: [id, cited] })).toMatchObject(
          refusal(400, 'RECEIPT_INVALID'),
        );
      }
      await edit('"verified"', '"tampered"');
      expect((await create({ ...change, receipts: [id] })).body.detail).toContain(
        'does not verify. fields',
      );
      await edit('"tampered"', '"verified"');
      expect(await create({ ...change, rollbackPlan: undefined })).toMatchObject(
        refusal(400, 'REQUEST_INVALID'),
      );
      expect(await world.admin.checkpoint()).toBe(before);
    },
  );

  scenarioAlone('is made once for its key, and listed', {}, async () => {
    const keyed = { ...dossiersOn(undefined)[0], key: 'change-1' };
    const [one, two] = await Promise.all([create(keyed), create(keyed)]);
    expect(two.body).toEqual(one.body);
    expect(await create({ ...keyed, title: 'Another' })).toMatchObject(
      refusal(409, 'KEY_CONFLICT'),
    );
    const { body: page } = await api.auditor.get('/v1/dossiers?limit=1');
    expect(page.items).toEqual([one.body]);
  });
});
