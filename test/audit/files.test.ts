import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { RELEASE_FORMAT } from '../../contracts/lifecycle.js';
import { scratchFolders } from '../harness/setup.js';
import { first, jwkOf, RUNTIME } from '../receipts/sample-log.js';
import { busyLog, linesOf } from './sample-export.js';
import { shell } from './shell.js';

const newFolder = scratchFolders();
const log = busyLog();
const lines: string[] = linesOf(log);
const text = `${lines.join('\n')}\n`;

function verify(contents, flags = '', files = {}) {
  const { run } = shell(newFolder(), { 'key.json': jwkOf(first), evidence: contents, ...files });
  return run(`verify evidence --key key.json ${flags}`.trim());
}

describe.concurrent('countersign verify', () => {
  test('reads files as Windows saves them', async () => {
    const resave = (clean) =>
      Buffer.from(`\uFEFF${clean.replaceAll('\n', ' \r\n')}\r\n`, 'utf16le');
    const files = { 'saved.txt': resave(log.checkpoint()) };
    expect(await verify(resave(text), '--checkpoint saved.txt', files)).toMatchObject({
      status: 0,
      json: { entries: lines.length, notes: [] },
    });
  });

  test('reads a pipe, and answers a person in a table', async () => {
    const { run } = shell(newFolder(), { 'key.json': jwkOf(first) });
    expect(await run('verify - --key key.json --no-json', { input: text })).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^format +pass.*unproven.*\nThe log is valid.\n$/s),
    });
  });

  test.each([
    ['is empty', '', '--log', 'The file holds no entry'],
    ['ends within a line', text.slice(0, -100), '', 'Entry 5: Line 6 cannot be read'],
    ['lost its start', text.slice(100), '', 'Entry 0: Line 1 cannot be read'],
    [
      'is in a legacy code page',
      Buffer.from(text.replaceAll('—', '\x97'), 'latin1'),
      '--log',
      'Save the file as UTF-8',
    ],
    ['is compressed', gzipSync(text), '--log', 'Line 1 cannot be read'],
    ['has too long a line', `${lines[0]}\n${'x'.repeat(65 * 2 ** 20)}`, '', 'larger than 64 MiB'],
    ['is one line of damage', '{"damaged":{"index":0,"cause":"\\u001b[2J"}}', '', 'not export it'],
  ])('refuses a file that %s', async (_, contents, flags, cause) => {
    const { status, stdout, stderr } = await verify(contents, `--no-json ${flags}`);
    expect([status, stderr]).toEqual([1, '']);
    expect(stdout.trimEnd().split('\n').at(-1)).toMatch(
      new RegExp(`^The log is NOT valid.*${cause}`),
    );
    expect(stdout).not.toContain('\u001b');
  });

  test('takes one line for a log if its name or --log says so, and unpacks a .gz', async () => {
    const cut = JSON.stringify(log.receipt(0, { size: 2, signer: first }));
    const packed = gzipSync(text);
    const files = {
      'a.json': cut,
      'a.jsonl': cut,
      'a.jsonl.gz': packed,
      'cut.jsonl.gz': packed.subarray(0, -50),
    };
    const { run } = shell(newFolder(), { 'key.json': jwkOf(first), ...files });
    const calls = ['a.json', 'a.json --log', 'a.jsonl', 'a.jsonl.gz', 'cut.jsonl.gz'];
    const short = { status: 1, json: { failure: { check: 'sequence', index: 1 } } };
    expect(
      await Promise.all(calls.map((call) => run(`verify ${call} --key key.json`))),
    ).toMatchObject([
      { status: 0, json: { kind: 'receipt' } },
      short,
      short,
      { status: 0, json: { entries: lines.length } },
      { status: 2, stderr: expect.stringContaining('unexpected end of file') },
    ]);
  });

  const release = { format: RELEASE_FORMAT, receipts: [log.receipt(1)] };
  const action = { type: 'pay', target: 'a', params: {} };

  test.each([
    ['input', 'log', text, {}],
    ['runtime', 'log', text, RUNTIME],
    ['action', 'log', text, action],
    ['input', 'release', release, {}],
  ])('refuses --%s for a %s', async (flag, kind, contents, wanted) => {
    expect(
      await verify(contents, `--${flag} wanted.json`, { 'wanted.json': wanted }),
    ).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(`are about one episode, and this is a ${kind}.`),
    });
  });
});
