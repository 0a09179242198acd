import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ATTACHMENT_LIMITS } from '../../contracts/attachments.js';
import { verifyBundle } from '../../insights/index.js';
import { canonicalJson } from '../../receipts/canonical.js';
import { checkAttachments } from '../../receipts/checks/attachments.js';
import { native } from '../../receipts/native.js';
import { leadsTo, patchBetween } from '../../receipts/patch.js';
import { setUpApi } from '../harness/api.js';
import { budgets, PATHS, payAll, rawTemporal } from '../harness/setup.js';
import { never } from '../harness/target.js';
import { failureOf } from './checks.js';

const { api, world, scenario } = setUpApi();
const temporal = rawTemporal();
const SCREENSHOT = randomBytes(3 * 2 ** 20);
const ROOMY = { envelope: { stageBudgetsMs: budgets(PATHS.ordinary) } };

const handlers = {
  plan(call) {
    const before = call.attach.snapshot('order', { state: 'paid', lines: [1, 2], note: 'x' });
    call.attach.reasoning('THOUGHT: it is paid', { refs: [before], data: { tokens: 12 } });
    return payAll(call);
  },
  verifiers: {
    read_after_write({ attach }) {
      const after = attach.snapshot('order', { state: 'refunded', lines: [1, 3], 'a/b': true });
      attach.file('page.png', SCREENSHOT, { mediaType: 'image/png', refs: [after] });
      return { outcome: 'pass' };
    },
  },
};

scenario(
  'what planners and verifiers attach is one sequence, which a packet proves',
  { policy: ROOMY, handlers },
  async (it) => {
    const waiting = await api.start(it, { amount: 600 });
    const path = `/v1/episodes/${waiting.id}`;
    expect((await api.approver.get(`${path}?view=full`)).body.attachments).toHaveLength(2);
    const history = await temporal.workflow.getHandle(waiting.id).fetchHistory();
    const results = history.events!.flatMap(
      (event) => event.activityTaskCompletedEventAttributes?.result?.payloads ?? [],
    );
    expect(Buffer.concat(results.map(({ data }) => data!)).toString()).toMatch(
      /^(?!.*THOUGHT).*"trail"/s,
    );

    await api.vote(api.approver, waiting);
    const { receipt } = await api.sealed(waiting.id);
    expect(receipt.body.attachments).toMatchObject([
      { sequence: 0, stage: 'plan', by: 'primary', kind: 'snapshot', name: 'order' },
      {
        sequence: 1,
        kind: 'reasoning',
        text: 'THOUGHT: it is paid',
        data: { tokens: 12 },
        refs: [0],
      },
      { sequence: 2, stage: 'verify', by: 'read_after_write', base: 0 },
      { sequence: 3, kind: 'file', mediaType: 'image/png', bytes: SCREENSHOT.length, refs: [2] },
    ]);
    expect(receipt.body.attachments[2].diff).toEqual([
      { op: 'add', path: '/a~1b', value: true },
      { op: 'replace', path: '/lines/1', value: 3 },
      { op: 'remove', path: '/note' },
      { op: 'replace', path: '/state', value: 'refunded' },
    ]);
    const download = await fetch(`${api.url}${path}/attachments/3`, {
      headers: { authorization: `Bearer ${api.requester.token}` },
    });
    expect(download.headers.get('content-type')).toBe('application/octet-stream');
    expect(SCREENSHOT.equals(Buffer.from(await download.arrayBuffer()))).toBe(true);

    const [packet, keys] = [
      await world.admin.evidence.packet(waiting.id),
      await world.admin.keys(),
    ];
    const { hash } = receipt.body.attachments[0];
    const { [hash]: removed, ...others } = packet.files;
    const check = (files) => failureOf(verifyBundle({ ...packet, files }, { keys }));
    expect(check({ ...others, [hash]: removed })).toBe('It is valid.');
    expect(check(others)).toContain('has been removed');
    expect(check({ ...others, [hash]: btoa('{}') })).toContain(
      'Attachment 0 has content that does not match its hash',
    );

    // An operator who signs a broken sequence is caught as well.
    const contents = (wanted) => Buffer.from(packet.files[wanted], 'base64');
    const withChange = (place, change) => {
      const attachments = receipt.body.attachments.with(place, {
        ...receipt.body.attachments[place],
        ...change,
      });
      return checkAttachments(native, { body: { attachments } } as any, contents).detail;
    };
    expect(withChange(1, { sequence: 2 })).toContain('Attachment 1 has the sequence number 2');
    expect(withChange(1, { refs: [1] })).toContain('refers to 1');
    expect(withChange(2, { base: 1 })).toContain('not based on a snapshot');
    expect(withChange(2, { diff: [] })).toContain('a diff that does not lead to it');
    expect(withChange(3, { hash: undefined })).toContain('has no hash');
  },
);

const greedy = {
  plan(call) {
    const { attach } = call;
    attach.file('huge', new Uint8Array(ATTACHMENT_LIMITS.fileBytes + 1));
    attach.snapshot('huge', 'x'.repeat(ATTACHMENT_LIMITS.snapshotBytes));
    attach.reasoning('x'.repeat(ATTACHMENT_LIMITS.reasoningBytes));
    [1, 2].forEach((fill) => attach.file('large', Buffer.alloc(ATTACHMENT_LIMITS.fileBytes, fill)));
    attach.snapshot('odd \0', { big: 1n, half: '\ud800', nothing: undefined });
    for (let last = 0, count = 0; count < 1000; count++) {
      last = attach.reasoning('more', { refs: [last] });
    }
    return payAll(call);
  },
};

scenario(
  'what is too large is noted as left out, and the episode goes on',
  { policy: ROOMY, handlers: greedy },
  async (it) => {
    const { id, outcome, receipt } = await it.run();
    const kinds = receipt.body.attachments.map(({ kind }) => kind);
    expect(outcome).toBe('verified');
    expect(kinds.slice(0, 6)).toEqual([
      'omitted',
      'omitted',
      'omitted',
      'file',
      'omitted',
      'snapshot',
    ]);
    expect(kinds.slice(ATTACHMENT_LIMITS.items - 1)).toEqual(['reasoning', 'omitted']);
    expect(
      verifyBundle(await world.admin.evidence.packet(id), { keys: await world.admin.keys() }).valid,
    ).toBe(true);
  },
);

scenario(
  'a planner that overran or failed leaves its reasoning',
  {
    policy: { envelope: { degradeLadder: ['small_model', 'rules_only'] } },
    handlers: {
      plan: ({ attach }) => (attach.reasoning('slow'), never()),
      fallbacks: {
        small_model: ({ attach }) =>
          attach.reasoning('wrong', { refs: [attach.reasoning('first') + 1] }),
        rules_only: payAll,
      },
    },
  },
  async (it) => {
    const { receipt, errors } = await it.run();
    expect(receipt.body.attachments).toMatchObject([
      { by: 'primary', text: 'slow' },
      { by: 'small_model', text: 'first' },
    ]);
    expect(errors[0].message).toContain('"refs" must hold');
  },
);

test('a diff leads from any state to any other, and to no third', () => {
  const name = fc.constantFrom('a', 'b', '', '0', 'a/b', '~0', '__proto__', 'length');
  const { state } = fc.letrec((tie) => ({
    state: fc.oneof(
      { depthSize: 'small' },
      fc.constantFrom(null, 0, 1, 'a', true),
      fc.array(tie('state'), { maxLength: 3 }),
      fc.dictionary(name, tie('state')),
    ),
  }));
  fc.assert(
    fc.property(state, state, state, (before: any, after: any, third: any) => {
      const patch = patchBetween(before, after);
      expect(leadsTo(before, patch, after)).toBe(true);
      expect(leadsTo(before, patch, third)).toBe(canonicalJson(third) === canonicalJson(after));
    }),
    { seed: 7, numRuns: 500 },
  );
});
