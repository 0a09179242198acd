import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fromBase64, fromBase64Url, toBase64, toBase64Url } from '../../receipts/bytes.js';

test('base64 and base64url agree with Node, and come back unchanged', () => {
  const property = fc.property(fc.uint8Array({ maxLength: 100 }), (bytes) => {
    expect(toBase64(bytes)).toBe(Buffer.from(bytes).toString('base64'));
    expect(toBase64Url(bytes)).toBe(Buffer.from(bytes).toString('base64url'));
    expect(fromBase64(toBase64(bytes))).toEqual(bytes);
    expect(fromBase64Url(toBase64Url(bytes))).toEqual(bytes);
  });
  fc.assert(property, { seed: 1 });
});

test.each(['QQ', 'QQ=', 'QR==', 'QUJ=', 'QQ==\n', ' QQ=', '-_-_', '====', 'QQ==QQ==', 'Q==='])(
  'base64 refuses the second spelling %j',
  (text) => expect(() => fromBase64(text)).toThrow(/base64/),
);

test.each(['QQ==', 'QR', '+/+/', 'Q'])('base64url refuses %j', (text) => {
  expect(() => fromBase64Url(text)).toThrow(/base64/);
});
