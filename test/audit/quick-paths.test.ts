/** Each short cut that an audit takes gives the answers of the plain way. */
import canonicalize from 'canonicalize';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readLine } from '../../receipts/audit/line.js';
import { PathVerifier } from '../../receipts/audit/paths.js';
import { fromBase64, toBase64, utf8 } from '../../receipts/bytes.js';
import { canonicalJson } from '../../receipts/canonical.js';
import { leafHash, verifyInclusion } from '../../receipts/merkle.js';
import { native, nativeForBulk } from '../../receipts/native.js';
import { parseReceipt } from '../../receipts/parse.js';
import { portable } from '../../receipts/primitives.js';
import { auditPath, treeHash } from '../receipts/reference-tree.js';
import { SampleLog, signerNamed } from '../receipts/sample-log.js';

function outcomeOf(work) {
  try {
    return work();
  } catch {
    return 'refused';
  }
}

test('audit paths, sound and spoilt, in any order', () => {
  const SPOILERS = [
    (claim) => claim,
    (claim) => claim,
    (claim, at) => ({ ...claim, index: at }),
    (claim, at) => ({ ...claim, leafHash: leafHash(native, String(at)) }),
    (claim, at) => ({ ...claim, path: claim.path.toSpliced(at % 6, 1) }),
    (claim, at) => ({ ...claim, path: claim.path.toSpliced(at % 6, 0, claim.leafHash) }),
    (claim, at) => ({ ...claim, path: claim.path.toSpliced(at % 6, 1, claim.leafHash) }),
  ];
  const claims = fc.array(fc.tuple(fc.nat(40), fc.constantFrom(...SPOILERS), fc.nat(40)), {
    minLength: 40,
  });
  const answers = new Set();
  const property = fc.property(fc.integer({ min: 1, max: 35 }), claims, (size, all) => {
    const leaves = Array.from({ length: size }, (_, index) => String(index));
    const head = { size, root: treeHash(leaves) };
    const verifier = new PathVerifier(native, head);
    for (const [number, spoil, at] of all) {
      const index = number % size;
      const path = auditPath(index, leaves);
      const claim = spoil({ index, leafHash: leafHash(native, leaves[index]), path }, at);
      const holds = verifier.verify(claim.index, claim.leafHash, claim.path.map(toBase64));
      expect(holds).toBe(verifyInclusion(native, { ...head, ...claim }));
      answers.add(holds);
    }
  });
  fc.assert(property, { seed: 5, numRuns: 60 });
  expect(answers.size).toBe(2);
});

test('canonical JSON, of values in canonical order and out of it', () => {
  const names = fc.constantFrom('', 'a', 'B', '9', '10', '-1', 'toJSON', '😀', '\uFB33', '"', '\n');
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.jsonValue({ stringUnit: 'binary', maxDepth: 0 }),
      names,
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(names, tie('value'), { maxKeys: 4 }),
    ),
  }));
  const property = fc.property(value, (unordered) => {
    const text = canonicalize(unordered)!;
    expect([canonicalJson(unordered), canonicalJson(JSON.parse(text))]).toEqual([text, text]);
  });
  fc.assert(property, { seed: 6, numRuns: 1000 });
});

const line = JSON.stringify(new SampleLog().receipt(0));
const withField = (json) => line.replace('"body":{', () => `"body":{"field":${json},`);
const nested = (levels) => '['.repeat(levels) + ']'.repeat(levels);

test('a line, with repeated members, colons in strings and long numbers', () => {
  const names = fc.constantFrom(
    '"a"',
    '"\\u0061"',
    '"b"',
    '"__proto__"',
    '"\\":"',
    '" :"',
    '"\\\\"',
  );
  const colons = fc.constantFrom(':', ':', ' :', '\t: ');
  const numbers = fc.constantFrom('1', '999999999999999', '9007199254740993', '-1e400', '1e21');
  const { json } = fc.letrec<any>((tie) => ({
    json: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(names, numbers),
      fc.array(tie('json'), { maxLength: 2 }).map((items) => `[${items}]`),
      fc
        .array(fc.tuple(names, colons, tie('json')), { maxLength: 3 })
        .map((members) => `{${members.map((parts) => parts.join(''))}}`),
    ),
  }));
  const answers = new Set();
  const property = fc.property(json, (field) => {
    const strict = outcomeOf(() => parseReceipt(withField(field)));
    expect(outcomeOf(() => readLine(withField(field), 1))).toEqual(strict);
    answers.add(strict === 'refused');
  });
  fc.assert(property, { seed: 7, numRuns: 1500, examples: [[nested(62)], [nested(63)]] });
  expect(answers.size).toBe(2);
});

test('a repeated member is named, with its line in the file', () => {
  expect(() => readLine(withField('{"a":1,"a":1}'), 7)).toThrow('member "a" twice (line 7)');
});

test('signatures on the thread pool, under more keys than it keeps', async () => {
  const bulk = nativeForBulk();
  const message = utf8('message');
  const signers = Array.from({ length: 120 }, (_, number) => signerNamed(String(number)));
  const answers = signers.flatMap(({ publicKey, sign }, place) => [
    bulk.verifyAside!(publicKey, message, sign(message)),
    bulk.verifyAside!(publicKey, message, signers.at(place - 1)!.sign(message)),
  ]);
  expect(await Promise.all(answers)).toEqual(signers.flatMap(() => [true, false]));

  // With a key of small order, this one signature fits every message.
  const identity = fromBase64(`AQ${'A'.repeat(41)}=`);
  const signature = Buffer.concat([identity], 64);
  expect(await bulk.verifyAside!(identity, message, signature)).toBe(false);
});

test('the root of the fields', () => {
  const leaves = fc.array(fc.string({ unit: 'binary' }), { maxLength: 40, size: 'max' });
  const property = fc.property(leaves, (all) => native.treeRoot(all) === portable.treeRoot(all));
  fc.assert(property, { seed: 8 });
});
