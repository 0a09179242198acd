import canonicalize from 'canonicalize';
import { isPlainObject } from '../contracts/json.js';
import { utf8 } from './bytes.js';

/** The library would write a Map as `{}`, a hole as nothing and a function as `undefined`. */
function isJson(value: unknown): boolean {
  if (Array.isArray(value)) {
    return !value.includes(undefined) && value.every(isJson);
  }
  if (isPlainObject(value)) {
    return Object.values(value).every((member) => member === undefined || isJson(member));
  }
  const type = typeof value;
  return value === null || type === 'string' || type === 'number' || type === 'boolean';
}

/**
 * RFC 8785. A member that is `undefined` counts as absent. Throws on NaN, infinities, lone
 * surrogates, cycles and anything that is not plain JSON, so that nothing is signed in altered form.
 */
export function canonicalJson(value: unknown): string {
  // The library goes first, because it detects cycles.
  const text = canonicalize(value);
  if (text === undefined || !isJson(value)) {
    throw new TypeError('Only plain JSON has a canonical form');
  }
  return text;
}

export function canonicalBytes(value: unknown): Uint8Array {
  return utf8(canonicalJson(value));
}
