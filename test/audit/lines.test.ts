import fc from 'fast-check';
import { expect, test } from 'vitest';
import { splitLines } from '../../cli/files/lines.js';

const utf16 = (text) => Buffer.from(text, 'utf16le');
const ENCODERS = [(text) => Buffer.from(text), utf16, (text) => utf16(text).swap16()];

async function split(chunks) {
  const lines: (string | Error)[] = [];
  for await (const line of splitLines(ReadableStream.from(chunks))) {
    lines.push(line);
  }
  return lines;
}

test('the lines are the same in any encoding, with any endings, in any chunks', async () => {
  // In UTF-16, two of these have the byte of a line ending.
  const unit = fc.constantFrom(
    'a',
    ' ',
    'é',
    '😀',
    '\u010A',
    '\u0D0A',
    '\u2028',
    '\r',
    '\n',
    '\r\n',
  );
  const property = fc.asyncProperty(
    fc.string({ unit, maxLength: 30 }),
    fc.constantFrom('', '\uFEFF'),
    fc.constantFrom(...ENCODERS),
    fc.array(fc.nat(60), { maxLength: 40, size: 'max' }),
    async (rest, mark, encode, cuts) => {
      const bytes = encode(`${mark}{${rest}`);
      const starts = [0, ...cuts.sort((one, other) => one - other)];
      const chunks = starts.map((start, place) => bytes.subarray(start, starts[place + 1]));
      const lines = `{${rest}`.replace(/(\r\n|\r|\n)$/, '').split(/\r\n|\r|\n/);
      expect(await split(chunks)).toEqual(lines);
    },
  );
  await fc.assert(property, { seed: 9, numRuns: 1000 });
});

const notText = new Error('It is not valid Unicode text. Save the file as UTF-8.');

test.each([
  ['nothing', Buffer.of(), []],
  ['a legacy code page', Buffer.from('a\nZoë\nb', 'latin1'), ['a', notText, 'b']],
  ['half of a surrogate pair', utf16('a\n\uD83D\nb'), ['a', notText, 'b']],
  ['half of a code unit', utf16('a\nbc').subarray(0, -1), ['a', notText]],
])('%s', async (_, bytes, lines) => {
  expect(await split([bytes])).toEqual(lines);
});

test('a line without end is not read for ever', async () => {
  const chunk = Buffer.alloc(2 ** 20, 'a');
  expect(await split([Buffer.from('first\n'), ...Array(1000).fill(chunk)])).toEqual([
    'first',
    new Error('It is larger than 64 MiB, so reading ends here.'),
  ]);
});
