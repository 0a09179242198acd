import { toHex } from './bytes.js';

const FIELD_PRIME = 2n ** 255n - 19n;
const ORDER_EIGHT_Y = 0x05fc536d880238b13933c6d305acdfd5f098eff289f4c345b027b2c28f95e826n;

/** The eight points of small order share these five y coordinates. */
const SMALL_ORDER_YS: readonly bigint[] = [
  0n,
  1n,
  FIELD_PRIME - 1n,
  ORDER_EIGHT_Y,
  FIELD_PRIME - ORDER_EIGHT_Y,
];

/** A point with any other second byte is not weak, which spares most of them the arithmetic. */
const SECOND_BYTES = [...SMALL_ORDER_YS, FIELD_PRIME].map((y) => Number((y >> 8n) & 0xffn));

export function readLittleEndian(bytes: Uint8Array): bigint {
  return BigInt(`0x${toHex(bytes.toReversed())}`);
}

/** Whether an encoded point has small order, or is not in its canonical spelling. */
export function isWeakPoint(point: Uint8Array): boolean {
  if (!SECOND_BYTES.includes(point[1] ?? 0)) {
    return false;
  }
  const y = BigInt.asUintN(255, readLittleEndian(point));
  return y >= FIELD_PRIME || SMALL_ORDER_YS.includes(y);
}

/**
 * Screens out the inputs on which Ed25519 libraries disagree. Under a key of small order, one
 * signature holds for almost any message.
 */
export function isCheckable(publicKey: Uint8Array, signature: Uint8Array): boolean {
  return (
    publicKey.length === 32 &&
    signature.length === 64 &&
    !isWeakPoint(publicKey) &&
    !isWeakPoint(signature.subarray(0, 32))
  );
}
