import { Point } from '@noble/ed25519';
import { sha512 } from '@noble/hashes/sha2.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toHex, utf8 } from '../../receipts/bytes.js';
import { native } from '../../receipts/native.js';
import { isWeakPoint, readLittleEndian } from '../../receipts/points.js';
import { portable } from '../../receipts/primitives.js';

const { n: ORDER, p: PRIME } = Point.CURVE();
const ORDER_EIGHT = Point.fromHex(
  'c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a',
);
const SMALL_ORDER = Array.from({ length: 8 }, (_, times) =>
  ORDER_EIGHT.multiplyUnsafe(BigInt(times)),
);

const littleEndian = (value) => Buffer.from(value.toString(16).padStart(64, '0'), 'hex').reverse();
const answers = (publicKey, message, signature) =>
  [portable, native].map((primitives) => primitives.verify(publicKey, message, signature));

/** Signs with the secret 7, after adding the given points to the key and to R. */
function craft(message, { keyOffset = Point.ZERO, nonceOffset = Point.ZERO, nonce = 11n }) {
  const publicKey = Point.BASE.multiply(7n).add(keyOffset).toBytes();
  const commitment = Point.BASE.multiplyUnsafe(nonce).add(nonceOffset).toBytes();
  const challenge = readLittleEndian(sha512(Buffer.concat([commitment, publicKey, message])));
  const signature = Buffer.concat([commitment, littleEndian((nonce + challenge * 7n) % ORDER)]);
  return answers(publicKey, message, signature);
}

test('both give the same hashes, keys and signatures, and refuse a flipped bit', () => {
  const seeds = fc.uint8Array({ minLength: 32, maxLength: 32 });
  const property = fc.property(seeds, fc.uint8Array(), fc.nat(96 * 8 - 1), (seed, message, bit) => {
    const [slow, fast] = [portable.signer(seed), native.signer(seed)];
    const signature = fast.sign(message);
    expect(toHex(portable.sha256(message))).toBe(toHex(native.sha256(message)));
    expect(toHex(slow.publicKey)).toBe(toHex(fast.publicKey));
    expect(toHex(slow.sign(message))).toBe(toHex(signature));
    expect(answers(fast.publicKey, message, signature)).toEqual([true, true]);

    const both = Buffer.concat([fast.publicKey, signature]);
    both[bit >> 3] ^= 1 << (bit & 7);
    expect(answers(both.subarray(0, 32), message, both.subarray(32))).toEqual([false, false]);
  });
  fc.assert(property, { seed: 8, numRuns: 60 });
});

test('both refuse keys of small order, in every spelling', () => {
  const spellings = [0n, 1n, PRIME - 1n, PRIME, PRIME + 1n].flatMap((y) => [y, y + 2n ** 255n]);
  const keys = [...SMALL_ORDER.map((point) => point.toBytes()), ...spellings.map(littleEndian)];
  // R = B and S = 1 satisfy the equation under such a key for at least one message in eight.
  const signature = Buffer.concat([Point.BASE.toBytes(), littleEndian(1n)]);
  for (const key of keys) {
    expect(isWeakPoint(key)).toBe(true);
    for (let message = 0; message < 32; message++) {
      expect(answers(key, Uint8Array.of(message), signature)).toEqual([false, false]);
    }
  }
});

test('both refuse an R that has small order, or that only the cofactor would excuse', () => {
  expect(craft(utf8('m'), {})).toEqual([true, true]);
  expect(craft(utf8('m'), { nonce: 0n })).toEqual([false, false]);
  for (const nonceOffset of SMALL_ORDER.slice(1)) {
    expect(craft(utf8('m'), { nonceOffset })).toEqual([false, false]);
  }
});

test('both accept the same signatures under a key of mixed order', () => {
  const pairs = Array.from({ length: 40 }, (_, message) =>
    craft(Uint8Array.of(message), { keyOffset: ORDER_EIGHT }).join(),
  );
  expect(new Set(pairs)).toEqual(new Set(['true,true', 'false,false']));
});

test('both refuse an unreduced S and wrong lengths', () => {
  const { publicKey, sign } = native.signer(new Uint8Array(32));
  const message = utf8('m');
  const signature = sign(message);
  const unreduced = littleEndian(readLittleEndian(signature.subarray(32)) + ORDER);
  const malleated = Buffer.concat([signature.subarray(0, 32), unreduced]);
  expect(answers(publicKey, message, malleated)).toEqual([false, false]);
  expect(answers(publicKey, message, signature.subarray(1))).toEqual([false, false]);
  expect(answers(new Uint8Array(), message, signature)).toEqual([false, false]);
  expect(() => native.signer(new Uint8Array(33))).toThrow();
  expect(() => portable.signer(new Uint8Array(33))).toThrow();
});
