import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compileGlobs } from '../../policies/glob.js';
import { SEEDED } from './fixtures.js';

const PIECES = {
  a: 'a',
  '.': '\\.',
  '😀': '😀',
  '*': '.*',
  '?': '.',
  '[a-c]': '[a-c]',
  '[!a]': '[^a]',
};

describe('globs', () => {
  it.each([
    ['pay', 'pay', 'Pay'],
    ['pay*', 'pay/a.b\n', 'repay'],
    ['?', '😀', 'ab'],
    ['[!a-c]', 'd', 'b'],
    ['[]a]', ']', 'b'],
    ['[!]]', 'a', ']'],
    ['[a-]', '-', 'b'],
    ['[^a]', '^', 'b'],
    ['[z-ax]', 'x', 'z'],
    ['[a', '[a', 'a'],
    ['[!]', '[!]', 'a'],
    ['a\\*', 'a\\b', 'a*'],
    ['[*]', '*', 'a'],
  ])('%j matches %j and not %j', (glob, yes, no) => {
    expect([yes, no].map(compileGlobs([glob]))).toEqual([true, false]);
  });

  it('match when any of a list does', () => {
    expect(['a', 'bc', 'c'].map(compileGlobs(['a', 'b*']))).toEqual([true, true, false]);
  });

  it('finish where backtracking would not', () => {
    expect(compileGlobs([`${'*a'.repeat(90)}b`])('a'.repeat(1024))).toBe(false);
  });

  it('agree with the regular expression that they stand for', () => {
    const globs = fc.array(fc.constantFrom(...Object.keys(PIECES)), { maxLength: 5 });
    const texts = fc.string({ unit: fc.constantFrom('a', 'b', '.', '😀'), maxLength: 5 });
    const property = fc.property(globs, texts, (pieces, text) => {
      const reference = new RegExp(`^${pieces.map((piece) => PIECES[piece]).join('')}$`, 'su');
      expect(compileGlobs([pieces.join('')])(text)).toBe(reference.test(text));
    });
    fc.assert(property, { ...SEEDED, numRuns: 3000 });
  });
});
