import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findJsonFault } from '../../contracts/json.js';
import { recordable } from '../../contracts/recordable.js';
import { decodeText } from '../../contracts/text.js';
import { canonicalJson } from '../../receipts/canonical.js';

const SEEDED = { seed: 8785, numRuns: 300 };
const ROOMY = { maxBytes: 1_000_000, maxNesting: 100 };
const carriable = fc
  .jsonValue({ stringUnit: 'grapheme' })
  .map((value) => JSON.parse(JSON.stringify(value)));

test('the size bound is exactly the length of the JSON in UTF-8', () => {
  const property = fc.property(carriable, (value) => {
    const maxBytes = Buffer.byteLength(JSON.stringify(value));
    expect(findJsonFault(value, { ...ROOMY, maxBytes })).toBeUndefined();
    expect(findJsonFault(value, { ...ROOMY, maxBytes: maxBytes - 1 })?.kind).toBe('too_large');
  });
  fc.assert(property, SEEDED);
});

test.each([[NaN], [1n], [new Date(0)], [new Map()], [() => {}], [[undefined]], ['\0'], ['\ud800']])(
  '%o cannot be carried, and its place is named',
  (value) => {
    expect(findJsonFault({ outer: { value } }, ROOMY)).toMatchObject({
      kind: 'unfaithful',
      message: expect.stringContaining('outer.value'),
    });
  },
);

test('a cycle ends at the bound on nesting', () => {
  const cycle: any[] = [];
  cycle.push(cycle);
  expect(findJsonFault(cycle, ROOMY)?.kind).toBe('too_deep');
});

test('recording leaves JSON as it is', () => {
  fc.assert(
    fc.property(
      carriable,
      (value) => void expect(JSON.stringify(recordable(value, 1e6))).toBe(JSON.stringify(value)),
    ),
    SEEDED,
  );
});

test('anything at all is recorded as JSON that can be signed and stored', () => {
  const kinds = {
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    withBoxedValues: true,
    withSparseArray: true,
    withNullPrototype: true,
  };
  const property = fc.property(
    fc.anything({ ...kinds, stringUnit: fc.constantFrom('a', '\0', '\ud800', '\udc00', 'é') }),
    (value) => {
      const recorded = recordable(value, 1e6);
      expect(findJsonFault(recorded, ROOMY)).toBeUndefined();
      expect(JSON.parse(canonicalJson(recorded))).toBeDefined();
    },
  );
  fc.assert(property, SEEDED);
});

test('a getter that throws, a toJSON without end and a huge value do not stop recording', () => {
  const endless = { toJSON: () => ({ again: endless }) };
  const hostile = Object.defineProperty({}, 'value', {
    enumerable: true,
    get: () => Promise.reject.call(1),
  });
  expect(recordable({ hostile }, 1000)).toEqual({ hostile: '[unreadable]' });
  expect(JSON.stringify(recordable(endless, 10_000))).toContain('[nested too deeply]');
  expect(recordable('x'.repeat(1001), 1000)).toBeUndefined();
});

test('text reads the same however it was saved', () => {
  const saved = 'name: é\r\nnext\r';
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  for (const bytes of [
    Buffer.from(saved),
    Buffer.from(`\uFEFF${saved}`),
    utf16(saved),
    utf16(`\uFEFF${saved}`),
    utf16(`\uFEFF${saved}`).swap16(),
  ]) {
    expect(decodeText(bytes, 'file')).toBe('name: é\nnext\n');
  }
  expect(() => decodeText(Buffer.from('a\nb: é', 'latin1'), 'file')).toThrow('file:2: ');
});
