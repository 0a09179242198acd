import { expect, test } from 'vitest';
import { withhold } from '../../../receipts/index.js';
import { findings } from '../findings.js';
import {
  EPISODE,
  fullSample,
  jwkOf,
  SampleLog,
  sampleVote,
  sealedAt,
  second,
  stranger,
} from '../sample-log.js';

const UNSIGNED = { signedBy: 'nobody', publicKey: undefined, signature: undefined };

/** The log signs whatever it is given, as a dishonest operator would. */
function check(votes, record = (log) => [log.principal()]) {
  const log = new SampleLog();
  const keys = record(log);
  return findings(log.receipt(log.episode({ votes }), { keys })).votes;
}

test.each([
  [/^pass.*confirm 1/, {}],
  [/^pass.*confirm 0/, { voter: { id: 'bob', roles: [] }, signer: stranger }],
  [/^pass.*server signed 1/, { signedBy: 'server' }],
  [/^fail.*a key that the log does not give/, { signedBy: 'server', signer: stranger }],
  [/^not checked.*unsigned/, UNSIGNED],
  [/^fail.*no valid signature/, { act: 'deny' }],
  [/^fail.*no valid signature/, { signature: undefined }],
  [/^fail.*marked unsigned/, { signedBy: 'nobody' }],
  [/^fail.*another episode/, { episode: 'ep_other' }],
  [/^fail.*another episode/, { round: 2 }],
  [/^fail.*another episode/, { ...UNSIGNED, policyHash: 'other' }],
  [/^fail.*not for the "plan"/, { value: { actions: [] } }],
  [/^fail.*no field "resolution"/, { field: 'resolution' }],
  [/^fail.*key that the log does not give/, { signer: stranger }],
  [/^fail.*role that the log does not give/, { voter: { id: 'alice', roles: ['admin'] } }],
  [/^fail.*malformed/, { voter: 'alice' }],
])('reports %s for %j', (finding, changes) => {
  expect(check([sampleVote(changes)])).toMatch(finding);
});

test('a vote to retry a stage signs no field', () => {
  expect(check([{ ...sampleVote({ value: null }), field: undefined }])).toMatch(/^pass/);
});

test('an unsigned vote does not hide a bad one', () => {
  expect(check([sampleVote(UNSIGNED), sampleVote({ act: 'deny' })])).toMatch(/^fail/);
});

test('is not checked without votes, but is with the plan withheld', () => {
  const { receipt } = fullSample();
  expect(check([])).toMatch(/^not checked.*no votes/);
  expect(findings(withhold(receipt, ['votes'])).votes).toMatch(/^not checked.*withheld/);
  expect(findings(withhold(receipt, ['plan'])).votes).toMatch(/^pass/);
});

test('a resolution names its episode in the body', () => {
  const log = new SampleLog();
  const votes = [sampleVote({ field: 'resolution', value: 'undone' })];
  const resolve = (body) =>
    log.receipt(log.append('resolution', { resolution: 'undone', votes, ...body }));
  expect(findings(resolve({ episode: EPISODE })).votes).toMatch(/^pass/);
  expect(findings(resolve({ episode: 'ep_other' })).votes).toMatch(/^fail/);
  expect(findings(resolve({})).votes).toMatch(/^fail.*names no episode/);
  expect(findings(withhold(resolve({ episode: EPISODE }), ['episode'])).votes).toMatch(/^not/);
});

test('a revocation counts against later votes only', () => {
  const record = (log) => [log.principal(), log.principal('revoked')];
  expect(check([sampleVote({ at: sealedAt(1) })], record)).toMatch(/^pass/);
  expect(check([sampleVote({ at: sealedAt(3) })], record)).toMatch(/^fail.*revoked/);
});

test('a voter must be in the log before the episode', () => {
  const log = new SampleLog();
  const index = log.episode({ votes: [sampleVote()] });
  const keys = [log.principal()];
  expect(findings(log.receipt(index, { keys })).votes).toMatch(/^fail.*older than its voter/);
});

test('a principal entry must verify', () => {
  const { receipt } = fullSample();
  receipt.proof.keys[0].body.principal.roles.push('admin');
  expect(findings(receipt).votes).toMatch(/^fail.*do not match/);

  const forged = new SampleLog(stranger);
  receipt.proof.keys[0] = forged.receipt(forged.principal());
  expect(findings(receipt).votes).toMatch(/^fail.*not trusted/);
});

test('a trusted checkpoint vouches for a principal entry older than the pinned key', () => {
  const result = findings(fullSample().receipt, { keys: jwkOf(second) });
  expect(result.valid).toBe(true);
  expect(result.votes).toMatch(/^pass.*confirm 1/);
});
