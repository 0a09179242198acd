import { expect, test } from 'vitest';
import { native } from '../../receipts/native.js';
import { portable } from '../../receipts/primitives.js';
import { createToken, signerOfToken } from '../../receipts/token.js';

test('a token is fresh, and gives the same key however it was pasted', () => {
  const token = createToken(portable);
  expect(token).toMatch(/^cst_[\w-]{43}$/);
  expect(token).not.toBe(createToken(portable));
  const pasted = signerOfToken(native, `  ${token}\r\n`);
  expect([...pasted.publicKey]).toEqual([...signerOfToken(portable, token).publicKey]);
});

test('a damaged token is refused, and never echoed', () => {
  const token = createToken(native);
  const message = expect.not.stringContaining(token.slice(8, 20));
  for (const damaged of ['', token.slice(4), token.slice(0, -3), `${token}=`, `${token}AAAA`]) {
    expect(() => signerOfToken(native, damaged)).toThrow(
      expect.objectContaining({ code: 'TOKEN_INVALID', message }),
    );
  }
});
