import { getPublicKey, hashes, Point, sign } from '@noble/ed25519';
import { sha256, sha512 } from '@noble/hashes/sha2.js';
import { randomBytes } from '@noble/hashes/utils.js';
import { concatBytes, equalBytes, toBase64, utf8 } from './bytes.js';
import { appendLeaves, leafHash, rootOf } from './merkle-tree.js';
import { isCheckable, readLittleEndian } from './points.js';

export interface Signer {
  publicKey: Uint8Array;
  sign(message: Uint8Array): Uint8Array;
}

/** SHA-256 and Ed25519. Every implementation gives the same bytes and the same answers. */
export interface Primitives {
  /** Text is hashed as UTF-8. */
  sha256(input: Uint8Array | string): Uint8Array;
  /** The same, in base64. */
  sha256Base64(text: string): string;
  /** The RFC 6962 root over a few leaves of text, in base64. */
  treeRoot(leaves: string[]): string;
  randomBytes(length: number): Uint8Array;
  /** Throws unless the seed has 32 bytes. */
  signer(seed: Uint8Array): Signer;
  /** Never throws. */
  verify(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean;
  /** The same on another thread, where there is one. Never rejects. */
  verifyAside?(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): Promise<boolean>;
}

function signer(seed: Uint8Array): Signer {
  // The library signs synchronously only once it has been given a hash function.
  hashes.sha512 ??= sha512;
  const secret = Uint8Array.from(seed);
  return { publicKey: getPublicKey(secret), sign: (message) => sign(message, secret) };
}

/**
 * RFC 8032 section 5.1.7, with the equation [S]B = R + [k]A. The library's own `verify` multiplies
 * both sides by the cofactor, even in strict mode, and so accepts crafted signatures that OpenSSL
 * refuses: a receipt would then be valid for one auditor and not for the next.
 */
function verify(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean {
  if (!isCheckable(publicKey, signature)) {
    return false;
  }
  const commitment = signature.subarray(0, 32);
  const response = readLittleEndian(signature.subarray(32));
  const digest = sha512(concatBytes(commitment, publicKey, message));
  const challenge = readLittleEndian(digest) % Point.CURVE().n;
  try {
    const keyTerm = Point.fromBytes(publicKey).multiplyUnsafe(challenge);
    return equalBytes(Point.BASE.multiplyUnsafe(response).subtract(keyTerm).toBytes(), commitment);
  } catch {
    // The key is not on the curve, or S is not below the order of the group.
    return false;
  }
}

function treeRoot(leaves: string[]): string {
  const hashes = leaves.map((leaf) => leafHash(portable, leaf));
  return toBase64(rootOf(portable, appendLeaves(portable, [], hashes).frontier));
}

/** Runs anywhere, browsers included. */
export const portable: Primitives = {
  sha256: (input) => sha256(typeof input === 'string' ? utf8(input) : input),
  sha256Base64: (text) => toBase64(sha256(utf8(text))),
  treeRoot,
  randomBytes,
  signer,
  verify,
};
