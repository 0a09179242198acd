import { CountersignError } from '../contracts/errors.js';
import { fromBase64Url, toBase64Url } from './bytes.js';
import type { Primitives, Signer } from './primitives.js';

/** Lets people and secret scanners recognise a token. */
const PREFIX = 'cst_';
const SEED_BYTES = 32;

export function createToken(primitives: Primitives): string {
  return PREFIX + toBase64Url(primitives.randomBytes(SEED_BYTES));
}

export function looksLikeToken(text: string): boolean {
  return text.startsWith(PREFIX);
}

function seedOf(token: string): Uint8Array | undefined {
  try {
    const trimmed = token.trim();
    return trimmed.startsWith(PREFIX) ? fromBase64Url(trimmed.slice(PREFIX.length)) : undefined;
  } catch {
    return undefined;
  }
}

export function signerOfToken(primitives: Primitives, token: string): Signer {
  const seed = seedOf(token);
  if (seed?.length !== SEED_BYTES) {
    const message = `The token is not valid: it must be "${PREFIX}" and 43 more characters, exactly as issued.`;
    throw new CountersignError('TOKEN_INVALID', message);
  }
  return primitives.signer(seed);
}
