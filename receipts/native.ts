// eslint-disable-next-line @typescript-eslint/no-restricted-imports -- the fast path for Node, which index.ts never reaches
import { createPrivateKey, createPublicKey, hash, randomBytes, sign, verify } from 'node:crypto';
import { toJwk } from './keys.js';
import { isCheckable } from './points.js';
import type { Primitives, Signer } from './primitives.js';

/** RFC 8410: what comes before the seed in a PKCS #8 private key. */
const PKCS8_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex');

function signer(seed: Uint8Array): Signer {
  if (seed.length !== 32) {
    throw new RangeError(`An Ed25519 seed has 32 bytes, not ${seed.length}.`);
  }
  const der = Buffer.concat([PKCS8_PREFIX, seed]);
  const privateKey = createPrivateKey({ key: der, format: 'der', type: 'pkcs8' });
  const { x = '' } = createPublicKey(privateKey).export({ format: 'jwk' });
  return {
    publicKey: Buffer.from(x, 'base64url'),
    sign: (message) => sign(null, message, privateKey),
  };
}

/** The same answers as `portable`, many times faster. */
export const native: Primitives = {
  // By way of text the digest lands in Node's pool, which halves the cost of a short hash.
  sha256: (bytes) => Buffer.from(hash('sha256', bytes, 'binary'), 'binary'),
  randomBytes,
  signer,
  // A JWK is imported as raw bytes, which skips OpenSSL's slow DER decoder.
  verify: (publicKey, message, signature) =>
    isCheckable(publicKey, signature) &&
    verify(null, message, { key: toJwk(publicKey), format: 'jwk' }, signature),
};
