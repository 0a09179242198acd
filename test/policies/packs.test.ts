import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { runCases } from '../../policies/cases/index.js';
import { readCases } from '../../policies/cases/read.js';
import { loadPolicyFiles } from '../../policies/files.js';
import { OfflineGate } from '../../policies/offline.js';
import { codesOf, folderWith } from './fixtures.js';

const NOW = Date.parse('2026-03-02T09:30:00Z');
const PACKS = fileURLToPath(new URL('../../policies/packs', import.meta.url));
const STARTER = fileURLToPath(new URL('../../examples/starter', import.meta.url));

const policiesOf = (pack) => join(PACKS, pack, 'policies');

async function gateOn(folder) {
  const { documents, problems } = await loadPolicyFiles([folder]);
  expect(problems).toEqual([]);
  return new OfflineGate(documents.map(({ compiled }) => compiled));
}

async function expectCasesToPass(paths) {
  const { problems, cases, coverage } = await runCases(paths, NOW);
  expect(problems).toEqual([]);
  expect(cases.filter(({ failures }) => failures.length > 0)).toEqual([]);
  expect(coverage.flatMap(({ uncovered }) => uncovered)).toEqual([]);
}

describe.each(readdirSync(PACKS))('the pack %s', (decision) => {
  const folder = policiesOf(decision);

  it('passes its cases, in which every rule fires', () => expectCasesToPass([folder]));

  it('allows its input.json with no context, but only if it is signed', async () => {
    const gate = await gateOn(folder);
    const input = JSON.parse(await readFile(join(PACKS, decision, 'input.json'), 'utf8'));
    expect(gate.judge({ decision, input, principal: 'requester' }, NOW).verdict).toBe('allow');
    expect(codesOf(gate.judge({ decision, input }, NOW))).toContain('SIGNATURE_REQUIRED');
  });

  it('refuses an undeclared field', async () => {
    const gate = await gateOn(folder);
    const input = JSON.parse(await readFile(join(PACKS, decision, 'input.json'), 'utf8'));
    const result = gate.judge({ input: { ...input, approved: true }, principal: 'requester' }, NOW);
    expect(codesOf(result)).toEqual(['INPUT_INVALID']);
  });

  it('owes no denial to a broken expression', async () => {
    const gate = await gateOn(folder);
    const { cases } = await readCases([folder]);
    const broken = cases
      .filter(({ expectation }) => !expectation.reasons?.includes('RULE_ERROR'))
      .filter(({ trial }) => codesOf(gate.judge(trial, NOW)).includes('RULE_ERROR'));
    expect(broken.map(({ name }) => name)).toEqual([]);
  });
});

it('passes the cases of all packs and the starter in one project', () =>
  expectCasesToPass([...readdirSync(PACKS).map(policiesOf), join(STARTER, 'policies')]));

describe('data-exfiltration', () => {
  let gate: OfflineGate;
  beforeAll(async () => void (gate = await gateOn(policiesOf('data-exfiltration'))));
  const send = (fields) =>
    gate.judge({ input: { destination: 'team@example.com', ...fields }, principal: 'agent' }, NOW);

  // Put together here, so that no file holds what a secret scanner would report.
  const filler = (length) => 'x'.repeat(length);
  it.each([
    ['-----BEGIN RSA ', 'PRIVATE KEY-----'],
    ['AIza', filler(35)],
    ['ghp_', filler(36)],
    ['github_pat_', filler(82)],
    ['glpat-', filler(20)],
    ['xoxb-', `1${filler(30)}`],
    ['sk_live_', filler(24)],
    ['npm_', filler(36)],
    ['sk-proj-', filler(48)],
    ['eyJ', `${filler(10)}.eyJ${filler(10)}.${filler(10)}`],
  ])('denies a credential that begins %s', (start, rest) => {
    expect(send({ body: `Use ${start}${rest} today` }).rules).toContain('credential');
  });

  it.each([
    ['Bearer ', filler(24)],
    ['postgres://app:', `${filler(8)}@db.example.com`],
    ['{"api_key": "', `${filler(8)}1"}`],
  ])('holds a possible secret that begins %s', (start, rest) => {
    expect(send({ body: start + rest }).rules).toEqual(['screened', 'possible-secret']);
  });

  it('counts inline records and text', () => {
    const rows = (length) => ({ records: Array.from({ length }, (_, id) => ({ id })) });
    expect([100, 101, 10_001].map((length) => send(rows(length)).verdict)).toEqual([
      'allow',
      'review',
      'deny',
    ]);
    expect(send({ body: 'Plain words. '.repeat(19_000) })).toMatchObject({
      verdict: 'review',
      rules: ['screened', 'bulk-export'],
    });
  });

  it('becomes a rule set by the steps in its first comment', async () => {
    const file = join(policiesOf('data-exfiltration'), 'data-exfiltration.yaml');
    const ruleSet = (await readFile(file, 'utf8'))
      .replace(/^kind: Decision/m, 'kind: RuleSet')
      .replace(/# --- Only for a Decision.*# --- to here/s, '')
      .replace(/ {2}- id: screened.*?\n\n/s, '');
    const mail = `{ kind: Decision, name: mail, version: '1', default: allow,
      defaultAction: send, actions: { send: { blastRadius: tiny } } }`;
    const screened = await gateOn(await folderWith({ 'set.yaml': ruleSet, 'mail.yaml': mail }));
    const judge = (input) => screened.judge({ input }, NOW);

    expect(judge({}).verdict).toBe('allow');
    expect(judge({ to: ['a@example.com'], retries: 2, draft: null }).verdict).toBe('allow');
    expect(judge({ to: 'a@example.com', bcc: ['b@example.com', 'c@example.net'] })).toMatchObject({
      verdict: 'review',
      rules: ['data-exfiltration/unlisted-destination'],
    });
    expect(judge({ note: 'AKIAIOSFODNN7EXAMPLE' }).rules).toEqual(['data-exfiltration/credential']);
  });
});

it('gives the spans, languages and list versions of content-moderation', async () => {
  const gate = await gateOn(policiesOf('content-moderation'));
  const { words } = gate.judge({ input: { text: 'Eine Kitzelattacke!' }, principal: 'forum' }, NOW);
  expect(words).toMatchObject({
    score: 1,
    spans: [{ field: 'input.text', start: 5, end: 18, label: 'threat', language: 'de' }],
    lists: expect.arrayContaining([{ name: 'moderation-de', version: '1.0.0' }]),
  });
});
