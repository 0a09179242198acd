import fc from 'fast-check';
import { expect, test } from 'vitest';
import { canonicalJson } from '../../receipts/canonical.js';

const json = fc.jsonValue({ stringUnit: 'binary', maxDepth: 4 });

function reference(value) {
  if (Array.isArray(value)) {
    return `[${value.map(reference)}]`;
  }
  if (value === null || typeof value !== 'object') {
    return JSON.stringify(value);
  }
  const inUtf16 = (name) => Buffer.from(name, 'utf16le').swap16();
  const names = Object.keys(value).sort((left, right) => inUtf16(left).compare(inUtf16(right)));
  return `{${names.map((name) => `${JSON.stringify(name)}:${reference(value[name])}`)}}`;
}

function reverseMembers(_name, value) {
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isObject ? Object.fromEntries(Object.entries(value).reverse()) : value;
}

test('matches a plain reference', () => {
  const property = fc.property(json, (value) => canonicalJson(value) === reference(value));
  fc.assert(property, { seed: 2, numRuns: 500 });
});

test('depends on neither member order nor white space, and loses nothing', () => {
  const property = fc.property(json, (value) => {
    const text = canonicalJson(value);
    expect(canonicalJson(JSON.parse(JSON.stringify(value, reverseMembers, 2)))).toBe(text);
    expect(JSON.parse(text)).toEqual(JSON.parse(JSON.stringify(value)));
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
});

test('sorts by UTF-16 code units, keeps __proto__ and drops undefined members', () => {
  expect(canonicalJson({ '\uFB33': 1, '😀': 2, 9: 3, 10: -0, gone: undefined })).toBe(
    '{"10":0,"9":3,"😀":2,"\uFB33":1}',
  );
  expect(canonicalJson(JSON.parse('{"__proto__":1e21}'))).toBe('{"__proto__":1e+21}');
});

const cycle: any = {};
cycle.self = cycle;

test.each(
  Object.entries({
    NaN: NaN,
    infinity: -Infinity,
    'a lone surrogate': '\uD800',
    'a lone surrogate in a name': { '\uDC00': 1 },
    undefined: undefined,
    'a hole': new Array(2),
    'a function': { run() {} },
    'a symbol': Symbol('s'),
    'a bigint': 1n,
    'a Date': new Date(0),
    'a Map': new Map([[1, 2]]),
    'a cycle': cycle,
  }),
)('refuses %s', (_name, value) => {
  expect(() => canonicalJson(value)).toThrow();
  expect(() => canonicalJson({ inside: [value] })).toThrow();
});
