import type { Json } from '../../contracts/json.js';

/** Words that cannot follow a dot. */
const RESERVED = new Set(
  `true false null in as break const continue else for function if import let loop package
  namespace return var void while __proto__ prototype`.split(/\s+/),
);

/** A value as CEL. Every escape of a JSON string means the same there, so text stays data. */
export function celLiteral(value: Json): string {
  if (Array.isArray(value)) {
    return `[${value.map(celLiteral).join(', ')}]`;
  }
  if (typeof value === 'object' && value !== null) {
    const entries = Object.entries(value).map((entry) => entry.map(celLiteral).join(': '));
    return `{${entries.join(', ')}}`;
  }
  // Written out in digits, it would be read as an integer of 64 bits.
  const isHuge = typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return isHuge ? value.toExponential() : JSON.stringify(value);
}

/** How to read a member of any name from a map, and how to ask whether it is there. */
export function celMember(map: string, name: string): { value: string; isPresent: string } {
  if (/^[A-Za-z_]\w*$/.test(name) && !RESERVED.has(name)) {
    return { value: `${map}.${name}`, isPresent: `has(${map}.${name})` };
  }
  const key = celLiteral(name);
  return { value: `${map}[${key}]`, isPresent: `${key} in ${map}` };
}
