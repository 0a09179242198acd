// eslint-disable-next-line @typescript-eslint/no-restricted-imports -- the fast path for Node, which index.ts never reaches
import {
  createPrivateKey,
  createPublicKey,
  hash,
  randomBytes,
  sign,
  verify,
  type KeyObject,
} from 'node:crypto';
import { toJwk } from './keys.js';
import { LEAF_PREFIX, NODE_PREFIX } from './merkle-tree.js';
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

/** By way of text the digest lands in Node's pool, which halves the cost of a short hash. */
function sha256(input: Uint8Array | string): Uint8Array {
  return Buffer.from(hash('sha256', input, 'binary'), 'binary');
}

/** Pairs the nodes level by level. Digests stay text, since a buffer costs more than the hash does. */
function treeRoot(leaves: string[]): string {
  const leafPrefix = String.fromCharCode(LEAF_PREFIX);
  const nodes = leaves.map((leaf) => hash('sha256', leafPrefix + leaf, 'binary'));
  const pair = Buffer.allocUnsafe(65).fill(NODE_PREFIX);
  for (let width = 1; width < nodes.length; width *= 2) {
    for (let left = 0; left + width < nodes.length; left += 2 * width) {
      pair.write(`${nodes[left]}${nodes[left + width]}`, 1, 'binary');
      nodes[left] = hash('sha256', pair, 'binary');
    }
  }
  return Buffer.from(nodes[0] ?? hash('sha256', '', 'binary'), 'binary').toString('base64');
}

/** The same answers as `portable`, many times faster. */
export const native: Primitives = {
  sha256,
  sha256Base64: (text) => hash('sha256', text, 'base64'),
  treeRoot,
  randomBytes,
  signer,
  // A JWK is imported as raw bytes, which skips OpenSSL's slow DER decoder.
  verify: (publicKey, message, signature) =>
    isCheckable(publicKey, signature) &&
    verify(null, message, { key: toJwk(publicKey), format: 'jwk' }, signature),
};

const MAX_KEPT_KEYS = 100;

/** `native`, for many signatures under few keys: each key is imported once, and Node's pool checks them. */
export function nativeForBulk(): Primitives {
  const kept = new Map<string, KeyObject>();
  function keyOf(publicKey: Uint8Array): KeyObject {
    const name = Buffer.from(publicKey).toString('base64');
    const key = kept.get(name) ?? createPublicKey({ key: toJwk(publicKey), format: 'jwk' });
    if (kept.size === MAX_KEPT_KEYS) {
      kept.clear();
    }
    kept.set(name, key);
    return key;
  }
  return {
    ...native,
    verifyAside: (publicKey, message, signature) =>
      new Promise((resolve) => {
        if (!isCheckable(publicKey, signature)) {
          return resolve(false);
        }
        verify(null, message, keyOf(publicKey), signature, (error, holds) =>
          resolve(!error && holds),
        );
      }),
  };
}
