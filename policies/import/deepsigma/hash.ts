import { createHash } from 'node:crypto';
import { isPlainObject } from '../../../contracts/json.js';

/** Python sorts by code point, which is the order of UTF-8 and not that of JavaScript's strings. */
function byCodePoint(one: string, other: string): number {
  return Buffer.compare(Buffer.from(one), Buffer.from(other));
}

function printSorted(value: unknown): string {
  if (Array.isArray(value)) {
    return `[${value.map(printSorted).join(',')}]`;
  }
  if (!isPlainObject(value)) {
    return JSON.stringify(value);
  }
  const members = Object.keys(value)
    .sort(byCodePoint)
    .map((key) => `${JSON.stringify(key)}:${printSorted(value[key])}`);
  return `{${members.join(',')}}`;
}

function escapeUnit(unit: string): string {
  return `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** SHA-256, in hex, of all but the hash itself, as compact JSON in ASCII with sorted keys. */
export function hashPack(pack: Record<string, unknown>): string {
  const { policyPackHash, ...content } = pack;
  const ascii = printSorted(content).replace(/[^ -~]/g, escapeUnit);
  return createHash('sha256').update(ascii).digest('hex');
}
