import { createPrivateKey, randomBytes } from 'node:crypto';
import { CountersignError } from '../../contracts/errors.js';
import type { KeySeries } from '../../contracts/schemas/keys.js';
import { keyIdOf, readKeys } from '../../receipts/keys.js';
import { native } from '../../receipts/native.js';
import { KEY_BYTES } from '../../receipts/cipher.js';
import type { Signers } from './signers.js';

/** A key that is not stored yet. It has no secret where a signer holds it. */
export interface Material {
  id: string;
  publicKey?: Uint8Array;
  secret?: Uint8Array;
}

function invalid(message: string): CountersignError {
  return new CountersignError('KEY_INVALID', message);
}

function fromSeed(secret: Uint8Array): Material {
  const { publicKey } = native.signer(secret);
  return { id: keyIdOf(native, publicKey), publicKey, secret };
}

function isSymmetric(purpose: KeySeries['purpose']): boolean {
  return purpose === 'encrypt' || purpose === 'wrap';
}

export function generate(purpose: KeySeries['purpose']): Material {
  for (;;) {
    const secret = randomBytes(KEY_BYTES);
    const material = isSymmetric(purpose)
      ? { id: randomBytes(32).toString('base64url'), secret }
      : fromSeed(secret);
    // A command line would take such an id for a flag.
    if (!material.id.startsWith('-')) {
      return material;
    }
  }
}

function readPrivateKey(pem: string): Material {
  if (pem.includes('ENCRYPTED')) {
    throw invalid('The private key has a passphrase. Take it off first, with: openssl pkey');
  }
  if (pem.includes('OPENSSH')) {
    throw invalid('The private key is in the format of OpenSSH. Give it as PKCS #8.');
  }
  const blocks = [...pem.matchAll(/-----BEGIN PRIVATE KEY-----([^-]*)-----END PRIVATE KEY-----/g)];
  let jwk: { crv?: string; d?: string } = {};
  try {
    const key = Buffer.from(blocks[0]?.[1] ?? '', 'base64');
    jwk = createPrivateKey({ key, format: 'der', type: 'pkcs8' }).export({ format: 'jwk' });
  } catch {
    // OpenSSL's own message would help nobody. The one below says what is wanted.
  }
  if (blocks.length !== 1 || jwk.crv !== 'Ed25519' || jwk.d === undefined) {
    throw invalid(
      'The PEM must hold one whole Ed25519 private key, as from: openssl genpkey -algorithm ed25519',
    );
  }
  return fromSeed(Buffer.from(jwk.d, 'base64url'));
}

/** A key that a user brings: a private one, or the public one of a signer. */
export function fromPem(purpose: KeySeries['purpose'], pem: string, signers: Signers): Material {
  if (isSymmetric(purpose)) {
    throw invalid(`A key to ${purpose} with is symmetric, so it cannot come from PEM.`);
  }
  if (pem.includes('PRIVATE KEY') || purpose !== 'log') {
    return readPrivateKey(pem);
  }
  const [key, ...others] = readKeys(native, pem);
  if (key === undefined || others.length > 0) {
    throw invalid('The PEM must hold one key, not several.');
  }
  if (!signers.external.has(key.id)) {
    throw invalid(
      `This is a public key, and no signer for it (${key.id}) is configured for this tenant. Give the private key, or see COUNTERSIGN_SIGNERS.`,
    );
  }
  return { id: key.id, publicKey: key.bytes };
}
