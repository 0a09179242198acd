import { expect, test } from 'vitest';
import { fromBase64, toBase64, utf8 } from '../../receipts/bytes.js';
import { fieldDigest, fieldsRoot, newSalt, withhold } from '../../receipts/fields.js';
import { native } from '../../receipts/native.js';
import { parseReceipt } from '../../receipts/parse.js';
import { verifyReceipt } from '../../receipts/verify.js';
import { treeHash } from './reference-tree.js';
import { first, fullSample, jwkOf, SampleLog } from './sample-log.js';

test('salts, digests and the root are over the documented bytes', () => {
  expect(fromBase64(newSalt(native))).toHaveLength(16);
  expect(fieldDigest(native, 's', { b: 1, a: 2 })).toBe(
    toBase64(native.sha256(utf8('["s",{"a":2,"b":1}]'))),
  );
  expect(fieldsRoot(native, { b: 'x', 9: 'y', 10: 'z' })).toBe(
    toBase64(treeHash(['["10","z"]', '["9","y"]', '["b","x"]'])),
  );
});

test('a withheld field leaves neither value nor salt, and the receipt still verifies', () => {
  const { receipt, options } = fullSample();
  const view = withhold(withhold(receipt, ['plan']), ['input', 'plan']);
  expect(JSON.stringify(view)).not.toContain('Zoë');
  expect(JSON.stringify(view)).not.toContain(receipt.salts.input);
  expect(verifyReceipt(view, options)).toMatchObject({ valid: true, withheld: ['input', 'plan'] });
  expect(receipt).toEqual(fullSample().receipt);
});

test.each(['inptu', 'constructor'])('withholding the unknown field %s throws', (name) => {
  expect(() => withhold(fullSample().receipt, [name])).toThrow(/has no field/);
});

test('a field called __proto__ is a field like any other', () => {
  const log = new SampleLog();
  const index = log.append('note', JSON.parse('{"__proto__": {"outcome": "verified"}}'));
  const text = JSON.stringify(log.receipt(index));
  const verify = (json) => verifyReceipt(parseReceipt(json), { keys: jwkOf(first) });

  expect(verify(text).valid).toBe(true);
  expect(verify(text.replace('verified', 'denied')).valid).toBe(false);
  const view = withhold(parseReceipt(text), ['__proto__']);
  expect(verify(JSON.stringify(view))).toMatchObject({ valid: true, withheld: ['__proto__'] });
});
