/** What an operator who holds the real key could sign, and what a server could put in an export. */
import { expect, test } from 'vitest';
import { auditLog } from '../../receipts/index.js';
import { statusesOf } from '../evidence/checks.js';
import {
  first,
  jwkOf,
  SampleLog,
  sampleVote,
  sealedAt,
  second,
  stranger,
  third,
} from '../receipts/sample-log.js';
import { expectFailure } from './failure.js';
import { busyLog, hide, linesOf, receiptsOf } from './sample-export.js';

const keys = jwkOf(first);
const note = (overrides?) => (log) => log.append('note', {}, overrides);
const vote = (changes) => (log) => log.episode({ votes: [sampleVote(changes)] });
const SOME_HASH = `${'A'.repeat(43)}=`;

/** Each goes on from a key, a principal and a rotation, and returns the index that must be named. */
const SIGNED: [string, (log) => number, string, RegExp][] = [
  ['an id used twice', note({ id: 'key-0' }), 'sequence', /Entry 0 has the same id/],
  ['a time that goes back', note({ sealedAt: sealedAt(1) }), 'sequence', /before entry 2/],
  ["another log's entry", note({ log: 'other' }), 'sequence', /of the log "other"/],
  ['a chain begun again', note({ chain: 'chain-1' }), 'chain', /not follow entry 1/],
  ['a link to nothing', note({ previous: SOME_HASH }), 'chain', /does not have/],
  ['a retired key', note({ signer: first }), 'key_trust', /had named its successor at 2/],
  ['a second successor', (log) => log.rotate(third, first), 'key_trust', /more than one successor/],
  [
    'a key that introduces itself',
    (log) => log.append('key', { event: 'created', key: jwkOf(stranger) }, { signer: stranger }),
    'key_trust',
    /was not supplied/,
  ],
  [
    'a compromise that is erased',
    (log) => {
      const index = log.append('key', { event: 'compromised', key: jwkOf(first) });
      log.append('erasure', hide(log, index, ['event']));
      return index;
    },
    'key_trust',
    /must show its event/,
  ],
  ['a vote under another key', vote({ signer: stranger }), 'votes', /key that the log does not/],
  ['a vote by no principal', vote({ voter: { id: 'bob', roles: [] } }), 'votes', /"bob"/],
  ['a vote in another role', vote({ voter: { id: 'alice', roles: ['cfo'] } }), 'votes', /a role/],
  ['a vote for another plan', vote({ value: {} }), 'votes', /not for the "plan"/],
  ['a vote turned round', vote({ act: 'deny' }), 'votes', /no valid signature/],
  [
    'a vote after a revocation',
    (log) => (log.principal('revoked'), vote({})(log)),
    'votes',
    /revoked/,
  ],
  [
    'an erasure that comes before its entry',
    (log) => {
      log.append('erasure', { entries: [{ index: 4, id: 'note-4', fields: ['text'] }] });
      hide(log, log.append('note', { text: '' }), ['text']);
      return 4;
    },
    'erasure',
    /no later erasure/,
  ],
];

test.each(SIGNED)('%s', async (_, write, check, cause) => {
  const log = new SampleLog();
  log.principal();
  log.rotate(second);
  const index = write(log);
  expectFailure(await auditLog(linesOf(log), { keys }), check, index, cause);
});

const log = busyLog();
const size = log.entries.length;

test('trust passes forwards only', async () => {
  const result = await auditLog(linesOf(log), { keys: jwkOf(second) });
  expectFailure(result, 'key_trust', 0, /entries 0 to 3/);
  expect(result.notes.join()).toContain('never back');
});

test('an unsigned vote leaves its check open, and the log valid', async () => {
  const unsigned = new SampleLog();
  vote({ signedBy: 'nobody', publicKey: undefined, signature: undefined })(unsigned);
  const result = await auditLog(linesOf(unsigned), { keys });
  expect([result.valid, statusesOf(result).votes]).toEqual([true, 'not checked']);
});

test.each([
  ['forged', log.checkpoint(2, stranger), /no valid signature from a trusted key/],
  ['of another log', new SampleLog(first, 'other').checkpoint(), /of another log/],
  ['damaged', 'nothing', /saved checkpoint cannot be used/],
])('a saved checkpoint that is %s', async (_, checkpoint, cause) => {
  expectFailure(
    await auditLog(linesOf(log), { keys, checkpoint }),
    'consistency',
    undefined,
    cause,
  );
});

/** The first three entries under an earlier checkpoint, as when an erasure comes during an export. */
const inTwoParts = (signer) =>
  receiptsOf(log).map((last, index) =>
    index < 3 ? log.receipt(index, { size: 3, signer }) : last,
  );

test('an export may pass an earlier checkpoint, which must be signed too', async () => {
  expect((await auditLog(inTwoParts(first), { keys })).checkpoint).toBe(log.checkpoint());
  expectFailure(await auditLog(inTwoParts(stranger), { keys }), 'root', undefined, /size 3/);
  const tooSoon = inTwoParts(first).with(2, log.receipt(2));
  expectFailure(await auditLog(tooSoon, { keys }), 'inclusion', 2, /another checkpoint/);
});

test('a file that is cut between two lines', async () => {
  const result = await auditLog(linesOf(log).slice(0, -1), { keys });
  expectFailure(result, 'sequence', size - 1, /cut short/);
  expect(statusesOf(result)).toMatchObject({ erasure: 'not checked', root: 'not checked' });
});

test('a line that carries other receipts', async () => {
  const receipts = receiptsOf(log).with(4, log.receipt(4, { keys: [3] }));
  expectFailure(await auditLog(receipts, { keys }), 'format', 4, /proof.keys/);
});

test('it stops reading what is plainly no log', async () => {
  const { notes } = await auditLog(Array(2000).fill('x'), { keys });
  expect(notes).toContain('The audit stopped after 1000 lines that could not be read.');
});
