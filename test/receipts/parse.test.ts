import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseReceipt, parseReceiptJson } from '../../receipts/parse.js';
import { fullSample } from './sample-log.js';

const { receipt } = fullSample();
const text = JSON.stringify(receipt);

test('reads a receipt unchanged, and fills in `withheld`', () => {
  expect(parseReceipt(text)).toEqual(receipt);
  expect(parseReceipt(JSON.stringify({ ...receipt, withheld: undefined }))).toEqual(receipt);
});

test('reads any JSON as JSON.parse does', () => {
  const awkward = fc.string({ unit: fc.constantFrom(...'"\\:{}[],a') });
  const values = fc.oneof(fc.jsonValue({ maxDepth: 5 }), fc.dictionary(awkward, awkward));
  const property = fc.property(values, (value) => {
    const json = JSON.stringify([value, value], null, 1);
    expect(parseReceiptJson(json)).toEqual(JSON.parse(json));
  });
  fc.assert(property, { seed: 9, numRuns: 300 });
});

test.each([
  ['{"a": 1,\n"a": 2}', 'has the member "a" twice (line 2)'],
  ['{"a": {"b": 1}, "\\u0061": 2}', 'has the member "a" twice'],
  ['[{"x": {"__proto__": 1, "__proto__": 2}}]', 'has the member "__proto__" twice'],
  ['{"a": 1,\n\n}', 'is not valid JSON (line 1): it has a comma'],
  ['{"a": "cut', 'is not valid JSON'],
  [' \n', 'is empty'],
])('refuses %j', (json, message) => {
  expect(() => parseReceipt(json)).toThrow(message);
});

test('allows 64 levels of nesting, and no more', () => {
  const nested = (levels) => '['.repeat(levels) + ']'.repeat(levels);
  expect(parseReceiptJson(nested(64))).toHaveLength(1);
  expect(() => parseReceiptJson(nested(65))).toThrow('nested deeper than 64');
});

test('refuses more than 64 MiB, or ten million objects', () => {
  expect(() => parseReceipt(`[${'{},'.repeat(1e7)}0]`)).toThrow('objects and arrays');
  expect(() => parseReceipt(' '.repeat(2 ** 26 + 1))).toThrow('larger than 64 MiB');
});

test.each(['{', '"header":{', '"proof":{', '"consistency":{', '"keys":[{'])(
  'refuses an unknown member after %s',
  (opening) => {
    for (const name of ['extra', '__proto__']) {
      expect(() => parseReceipt(text.replace(opening, `${opening}"${name}":{},`))).toThrow(name);
    }
  },
);

test('bounds the supporting receipts, and refuses nested ones', () => {
  const withKeys = (keys) => JSON.stringify({ ...receipt, proof: { ...receipt.proof, keys } });
  expect(() => parseReceipt(withKeys([receipt]))).toThrow(/proof.keys.0.proof.*"keys"/);
  expect(() => parseReceipt(withKeys(Array(1001).fill(0)))).toThrow(/proof.keys: .*1000/);
});
