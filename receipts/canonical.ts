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

/** Names, salts and digests, of which every entry has dozens. */
const NEEDS_NO_ESCAPE = /^[\w+/=]*$/;
/** Deeper values, and so all cycles, are left to the library. */
const MAX_QUICK_DEPTH = 32;

/** Whether `JSON.stringify` gives the canonical form, as it does for most of what was read from one. */
function isInCanonicalOrder(value: unknown, depth: number): boolean {
  if (typeof value === 'string') {
    return value.isWellFormed();
  }
  if (typeof value !== 'object' || value === null) {
    return value === null || typeof value === 'boolean' || Number.isFinite(value);
  }
  if (depth > MAX_QUICK_DEPTH || 'toJSON' in value) {
    return false;
  }
  if (Array.isArray(value)) {
    // Unlike `every`, this visits holes.
    return value.findIndex((item) => !isInCanonicalOrder(item, depth + 1)) === -1;
  }
  return (
    isPlainObject(value) &&
    Object.keys(value).every(
      (name, place, names) =>
        (names[place - 1] ?? '') <= name &&
        name.isWellFormed() &&
        isInCanonicalOrder(value[name], depth + 1),
    )
  );
}

/**
 * RFC 8785. A member that is `undefined` counts as absent. Throws on NaN, infinities, lone
 * surrogates, cycles and anything that is not plain JSON, so that nothing is signed in altered form.
 */
export function canonicalJson(value: unknown): string {
  if (typeof value === 'string' && NEEDS_NO_ESCAPE.test(value)) {
    return `"${value}"`;
  }
  if (isInCanonicalOrder(value, 0)) {
    return JSON.stringify(value);
  }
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
