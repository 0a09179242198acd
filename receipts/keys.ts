import { Point } from '@noble/ed25519';
import { RECEIPT_LIMITS } from '../contracts/limits.js';
import { CountersignError } from '../contracts/errors.js';
import { isPlainObject } from '../contracts/json.js';
import { equalBytes, fromBase64, fromBase64Url, toBase64Url } from './bytes.js';
import { canonicalBytes } from './canonical.js';
import { parseJsonText } from './json-text.js';
import { isWeakPoint } from './points.js';
import { portable, type Primitives } from './primitives.js';

/** An Ed25519 public key, as in RFC 8037. */
export type PublicJwk = {
  kty: 'OKP';
  crv: 'Ed25519';
  x: string;
  /** The key's thumbprint. */
  kid?: string;
  /** A `compromised` key is trusted only for entries that a saved checkpoint covers. */
  state?: string;
};

/** A JWK, a list of them, a JWK set, or any of these as JSON or PEM text. */
export type KeySource = string | PublicJwk | readonly PublicJwk[] | { keys: readonly PublicJwk[] };

export interface PublicKey {
  id: string;
  bytes: Uint8Array;
  state?: string;
}

/** RFC 8410: what comes before the key in a SubjectPublicKeyInfo. */
const SPKI_PREFIX = fromBase64('MCowBQYDK2VwAyEA');
const PEM_BLOCK = /-----BEGIN PUBLIC KEY-----([^-]*)-----END PUBLIC KEY-----/g;
const PRIVATE_KEY = 'This is a private key. Keep it secret, and give its public key instead.';

function invalid(message: string): CountersignError {
  return new CountersignError('KEY_INVALID', message);
}

export function toJwk(publicKey: Uint8Array): PublicJwk {
  return { kty: 'OKP', crv: 'Ed25519', x: toBase64Url(publicKey) };
}

/** The RFC 7638 thumbprint. */
export function keyIdOf(primitives: Primitives, publicKey: Uint8Array): string {
  return toBase64Url(primitives.sha256(canonicalBytes(toJwk(publicKey))));
}

function isEd25519(jwk: unknown): jwk is Record<string, unknown> {
  return isPlainObject(jwk) && jwk.kty === 'OKP' && jwk.crv === 'Ed25519';
}

function decodePoint(x: unknown): Uint8Array {
  try {
    const bytes = fromBase64Url(typeof x === 'string' ? x : '');
    Point.fromBytes(bytes);
    return bytes;
  } catch {
    throw invalid('A key is damaged: it must be a curve point of 32 bytes (base64url in a JWK).');
  }
}

/** Checks one JWK from outside. */
export function readJwk(primitives: Primitives, jwk: unknown): PublicKey {
  if (!isEd25519(jwk)) {
    throw invalid('A key is not an Ed25519 JWK.');
  }
  const bytes = decodePoint(jwk.x);
  if (isWeakPoint(bytes)) {
    throw invalid('A key has small order, so anyone could sign with it.');
  }
  const id = keyIdOf(primitives, bytes);
  if (jwk.kid !== undefined && jwk.kid !== id) {
    throw invalid(`The "kid" of a key is not its RFC 7638 thumbprint, which is ${id}.`);
  }
  if (jwk.state !== undefined && typeof jwk.state !== 'string') {
    throw invalid(`The "state" of key ${id} must be text.`);
  }
  return { id, bytes, state: jwk.state };
}

function decodePemBlock(contents: string): PublicJwk {
  let der: Uint8Array;
  try {
    der = fromBase64(contents.replace(/\s/g, ''));
  } catch {
    throw invalid('A PEM block is damaged: it is not valid base64.');
  }
  if (!equalBytes(der.subarray(0, SPKI_PREFIX.length), SPKI_PREFIX)) {
    throw invalid('A PEM block holds a key that is not Ed25519.');
  }
  return toJwk(der.subarray(SPKI_PREFIX.length));
}

function decodePem(text: string): PublicJwk[] {
  if (text.includes('PRIVATE KEY-----')) {
    throw invalid(PRIVATE_KEY);
  }
  const blocks = [...text.matchAll(PEM_BLOCK)];
  if (blocks.length !== text.split('-----BEGIN ').length - 1) {
    throw invalid('Each PEM block must run from "BEGIN PUBLIC KEY" to "END PUBLIC KEY".');
  }
  return blocks.map(([, contents = '']) => decodePemBlock(contents));
}

function decodeKeyText(text: string): unknown {
  if (text.includes('{') && !/^\s*-----BEGIN /m.test(text)) {
    const maxBytes = RECEIPT_LIMITS.keyFileBytes;
    return parseJsonText(text, { subject: 'The key text', code: 'KEY_INVALID', maxBytes });
  }
  return decodePem(text);
}

function listJwks(source: unknown): unknown[] {
  const list = isPlainObject(source) && 'keys' in source ? source.keys : source;
  return Array.isArray(list) ? list : [list];
}

/** Reads the keys that a caller trusts. As RFC 7517 asks, a set may hold keys of other types too. */
export function readKeys(primitives: Primitives, source: KeySource): PublicKey[] {
  const jwks = listJwks(typeof source === 'string' ? decodeKeyText(source) : source);
  if (jwks.some((jwk) => isPlainObject(jwk) && jwk.d !== undefined)) {
    throw invalid(PRIVATE_KEY);
  }
  const keys = jwks.filter(isEd25519).map((jwk) => readJwk(primitives, jwk));
  if (keys.length === 0) {
    throw invalid('No Ed25519 public key was found. Give a JWK, a JWK set or PEM.');
  }
  return keys;
}

/** Reads a JWK, a JWK set or PEM with one or more public keys. Throws `KEY_INVALID`. */
export function parseKeys(text: string): PublicJwk[] {
  return readKeys(portable, text).map(({ id, bytes, state }) => ({
    ...toJwk(bytes),
    kid: id,
    ...(state === undefined ? {} : { state }),
  }));
}
