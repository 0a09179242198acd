import fc from 'fast-check';
import { expect, test } from 'vitest';
import { auditLogWith } from '../../receipts/audit/audit.js';
import { nativeForBulk } from '../../receipts/native.js';
import { splitLines } from '../../cli/files/lines.js';
import { first, jwkOf } from '../receipts/sample-log.js';
import { busyLog, linesOf } from './sample-export.js';

const log = busyLog();
const lines: string[] = linesOf(log);
const bytes = Buffer.from(lines.join('\n'));

// With no saved checkpoint, which would make refusing easier.
const audit = (source) => auditLogWith(nativeForBulk(), source, { keys: jwkOf(first) });

const contentOf = (text) =>
  text
    .split(/[\r\n]/)
    .filter((line) => line.trim() !== '')
    .map((line) => JSON.stringify({ withheld: {}, ...JSON.parse(line) }));

/** Each mutant is refused with a cause, or still says exactly what the export said. */
async function expectRefusedOrSame(mutants, seed, numRuns) {
  let refused = 0;
  const property = fc.asyncProperty(mutants, async (mutant: any) => {
    const { valid, failure } = await audit(splitLines(ReadableStream.from([Buffer.from(mutant)])));
    if (valid) {
      expect(contentOf(String(mutant))).toEqual(contentOf(String(bytes)));
    } else {
      expect(failure?.detail).toMatch(/\w/);
      refused++;
    }
  });
  await fc.assert(property, { seed, numRuns, unbiased: true });
  expect(refused).toBeGreaterThan(numRuns / 2);
}

/** The path to each value and each object. */
function placesIn(value, path: string[] = []) {
  const members = typeof value === 'object' && value !== null ? Object.entries(value) : [];
  return [path, ...members.flatMap(([name, member]) => placesIn(member, [...path, name]))];
}

const places = lines.flatMap((line, index) =>
  placesIn(JSON.parse(line)).map((path) => ({ index, path })),
);

/** Sets a member, or with `undefined` removes it. */
function withMember(index, path, value) {
  const holder = { line: JSON.parse(lines[index]) };
  const names = ['line', ...path];
  const parent = names.slice(0, -1).reduce((object, name) => object[name], holder);
  if (typeof parent === 'object' && parent !== null) {
    Object.defineProperty(parent, names.at(-1), { value, enumerable: true });
  }
  return lines.with(index, JSON.stringify(holder.line) ?? '');
}

test('the export that is mutated is valid', async () => {
  expect((await audit(lines)).checks.filter(({ status }) => status !== 'pass')).toMatchObject([
    { name: 'consistency' },
  ]);
});

test('bytes changed, added and removed', async () => {
  const mutants = fc
    .tuple(fc.nat(bytes.length - 1), fc.nat(2), fc.uint8Array({ maxLength: 1 }))
    .map(([at, cut, put]) => Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(at + cut)]));
  await expectRefusedOrSame(mutants, 1, 400);
});

test('members replaced and removed', async () => {
  const values = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom(undefined, '\uD800', 2 ** 53 - 1, -1, [], {}),
  );
  const mutants = fc
    .tuple(fc.constantFrom(...places), values)
    .map(([{ index, path }, value]) => withMember(index, path, value).join('\n'));
  await expectRefusedOrSame(mutants, 2, 400);
});

test('lines dropped, repeated and moved', async () => {
  const place = fc.nat(lines.length);
  const mutants = fc
    .tuple(place, fc.nat(2), place, fc.subarray(lines, { maxLength: 2 }))
    .map(([from, count, to, put]) =>
      lines
        .toSpliced(from, count)
        .toSpliced(to, 0, ...put)
        .join('\n'),
    );
  await expectRefusedOrSame(mutants, 3, 150);
});

test.each(['extra', '__proto__', 'constructor', 'toJSON', 'damaged'])(
  'a member called %s rides along nowhere',
  async (name) => {
    for (const path of [[], ['header'], ['body'], ['salts'], ['withheld'], ['proof']]) {
      const { failure } = await audit(withMember(2, [...path, name], { outcome: 'denied' }));
      expect(failure?.index, `in ${path}`).toBe(2);
    }
  },
);
