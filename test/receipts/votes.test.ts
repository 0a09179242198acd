import { expect, test } from 'vitest';
import { fromBase64, toBase64, utf8 } from '../../receipts/bytes.js';
import { native } from '../../receipts/native.js';
import { isVoteSigned, signVote, voteDigest } from '../../receipts/votes.js';
import { alice, sampleVote } from './sample-log.js';

test('the digest and the signature are over the documented bytes', () => {
  const subject = { log: 'log', episode: 'ep', round: 2, policyHash: 'p', fieldDigest: 'f' };
  expect(voteDigest(native, subject)).toBe(toBase64(native.sha256(utf8('["log","ep",2,"p","f"]'))));

  const message = utf8('{"act":"deny","digest":"d","format":"countersign/1/vote"}');
  const signature = fromBase64(signVote(alice, 'deny', 'd'));
  expect(native.verify(alice.publicKey, message, signature)).toBe(true);
});

test('a signature holds for its own act and digest, and garbage is merely unsigned', () => {
  expect(isVoteSigned(native, sampleVote())).toBe(true);
  for (const member of ['act', 'digest', 'publicKey', 'signature']) {
    for (const value of ['deny', '', '!', '\uD800', 7, null, undefined]) {
      expect(isVoteSigned(native, sampleVote({ [member]: value }))).toBe(false);
    }
  }
});
