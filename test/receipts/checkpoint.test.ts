import { expect, test } from 'vitest';
import {
  parseCheckpoint,
  parseSavedCheckpoint,
  signCheckpoint,
  verifyCheckpoint,
} from '../../receipts/checkpoint.js';
import { native } from '../../receipts/native.js';
import { first, second } from './sample-log.js';

const head = { origin: 'example.test/log', size: 12, root: new Uint8Array(32) };
const text = signCheckpoint(native, first, head);
const holds = (candidate, signer = first) =>
  verifyCheckpoint(native, parseCheckpoint(candidate), signer.publicKey);

test('holds only for its own key and contents', () => {
  expect(text).toMatch(/^example.test\/log\n12\nA{43}=\n\n— example.test\/log \S{92}\n$/);
  expect(parseCheckpoint(text)).toMatchObject(head);
  expect(holds(text)).toBe(true);
  expect(holds(text, second)).toBe(false);
  expect(holds(text.replace('\n12\n', '\n13\n'))).toBe(false);
  expect(holds(text.replace('— example', '— other'))).toBe(false);
});

test("a witness's signature line does no harm", () => {
  expect(holds(`${text}— witness.test AAAAAAAAAAAA\n`)).toBe(true);
});

test.each([
  ['a leading zero', text.replace('\n12', '\n012'), /line 2/],
  ['a size of 2^53', text.replace('\n12', `\n${2 ** 53}`), /line 2/],
  ['a short root', text.replace('AAAA', ''), /line 3/],
  ['an extension line', text.replace('\n\n', '\nmore\n\n'), /line 4/],
  ['no final newline', text.trimEnd(), /newline/],
  ['a hyphen for the dash', text.replace('—', '-'), /line 5/],
  ['no signature', text.slice(0, text.indexOf('—')), /signature lines/],
  ['17 signatures', text + '— witness.test AAAAAAAA\n'.repeat(16), /signature lines/],
])('refuses %s', (_name, candidate, message) => {
  expect(() => parseCheckpoint(candidate)).toThrow(message);
});

test('a saved copy survives an editor', () => {
  const saved = `\uFEFF${text.replaceAll('\n', ' \r\n').trimEnd()}`;
  expect(parseSavedCheckpoint(saved)).toEqual(parseCheckpoint(text));
});

test('an origin that the signature line cannot carry is never signed', () => {
  expect(() => signCheckpoint(native, first, { ...head, origin: 'my log' })).toThrow(/origin/);
});
