import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { ApiRefusal } from '../../cli/api.js';
import { loadConfig } from '../../cli/files/config.js';
import { readObject, readRequests } from '../../cli/files/requests.js';
import { reportFailure } from '../../cli/terminal/output.js';
import { countersign } from '../harness/command.js';
import { scratchFolders } from '../harness/setup.js';

const newFolder = scratchFolders();

function saved(contents, name = 'file') {
  const file = join(newFolder(), name);
  writeFileSync(file, contents);
  return file;
}

const request = (key, amount = 1) =>
  JSON.stringify({ decision: 'refund', key, input: { note: 'é', amount } });
const TWO = `${request('a')}\n${request('b')}\n`;

describe('a file of requests', () => {
  test.each([
    ['a byte-order mark', `\uFEFF${TWO}`],
    ['UTF-16', Buffer.from(`\uFEFF${TWO}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\uFEFF${TWO}`, 'utf16le').swap16()],
    ['CRLF', TWO.replaceAll('\n', '\r\n')],
    ['blank lines', `\n${TWO.replaceAll('\n', '\n \t\n')}`],
    ['a mark on each line, as joined files have', TWO.replaceAll('{"decision', '\uFEFF{"decision')],
  ])('reads the same with %s', async (_, contents) => {
    const values = (await readRequests(saved(contents))).map(({ value }) => value);
    expect(values).toEqual([request('a'), request('b')].map((line) => JSON.parse(line)));
  });

  test.each([
    ['a code page', Buffer.from(TWO, 'latin1'), /file:1: .*Save the file as UTF-8/],
    ['a line that is cut off', `${TWO}\n{"key":`, /not valid JSON \(line 4\)/],
    ['a member twice', `${TWO}{"key":"c","key":"d"}`, /"key" twice \(line 3\)/],
    ['one key for two requests', `${TWO}${request('a', 2)}`, /file:3: Line 1 has the same key/],
    [
      'another decision',
      `${TWO}${request('c').replace('refund', 'other')}`,
      /file:3: .*another decision/,
    ],
    ['a bare input', '{\n  "amount": 1\n}', /file:1: .*give --key/],
    ['an array', `[${request('a')}]`, /file:1: .*one request on each line/],
    ['nothing', '\n', /no request/],
  ])('is refused for %s', async (_, contents, message) => {
    await expect(readRequests(saved(contents), 'refund')).rejects.toThrow(message);
  });
});

test.each([
  ['{\n"a": "// NaN,}", // why\n}', '(line 2): it has a comment'],
  ['```json\n{}\n```', '(line 1): it has a Markdown fence'],
  ['{\n\n"a": NaN}', '(line 3): it has a word that JSON lacks'],
  ["{'a': 1}", '(line 1): text needs straight double quotes'],
  ['{"a": [1,\n2,\n]}', '(line 2): it has a comma before a closing bracket'],
  ['{\n"a": paid}', '(line 2): it has text outside quotes'],
])('the slip in %j is named, with its line', async (contents, message) => {
  await expect(readObject(saved(contents))).rejects.toThrow(message);
});

test('an input must be one object, whose numbers keep their digits', async () => {
  expect(
    await readObject(saved('{"a": 0.12345678901234567890, "b": 1e21, "c": "9007199254740993"}')),
  ).toMatchObject({ b: 1e21 });
  await expect(readObject(saved('{\n"id": -9007199254740993}'))).rejects.toThrow(
    /every digit \(line 2\)/,
  );
  await expect(readObject(saved('[]'))).rejects.toThrow(/one JSON object/);
  await expect(readObject(saved(TWO))).rejects.toThrow(/not valid JSON \(line 2\)/);
});

test.each([
  ['export default {', /cannot be loaded/],
  ['import "not-installed"; export default {}', /cannot be loaded: .*not-installed/],
  ['export const other = 1', /must have "export default/],
  ['export default { policies: ".", decisions: [{ name: "a", action: {} }] }', /"action"/],
])('the configuration %s is refused', async (source, message) => {
  await expect(loadConfig(saved(source, 'countersign.config.ts'))).rejects.toThrow(message);
});

test.concurrent.each([
  ['run refund', {}, /--input FILE --key KEY/],
  [
    'show 42',
    { COUNTERSIGN_URL: 'http://127.0.0.1:1', COUNTERSIGN_TOKEN: 't' },
    /"ep_" and 32 hex/,
  ],
  ['list', { COUNTERSIGN_URL: 'example' }, /COUNTERSIGN_URL must look like/],
  ['list', { COUNTERSIGN_URL: 'http://127.0.0.1:1' }, /Set COUNTERSIGN_TOKEN/],
  ['console --as approver2', { COUNTERSIGN_TOKEN: 't' }, /Give only one of them/],
  ['keys list --limit 1', {}, /go with --named/],
  ['dev', {}, /countersign init/],
  ['migrate', {}, /Set DATABASE_URL/],
])('"%s" with %o is a wrong call, in one line', async (line, env, message) => {
  const { status, stdout, stderr } = await countersign(line.split(' '), { cwd: newFolder(), env });
  expect([status, stdout, stderr.split('\n').length]).toEqual([2, '', 2]);
  expect(stderr).toMatch(message);
});

test('a policy that the server finds invalid is a no, and any other refusal a wrong call', () => {
  const quiet = vi.spyOn(console, 'error').mockImplementation(() => {});
  const exitFor = (code) =>
    reportFailure(new ApiRefusal({ code, status: 400, detail: 'x' } as any));
  expect(['POLICY_INVALID', 'REQUEST_INVALID'].map(exitFor)).toEqual([1, 2]);
  quiet.mockRestore();
});

test('--help loads neither Temporal, Postgres nor Fastify', async () => {
  const script = `
    import { createRequire } from 'node:module';
    process.on('exit', () => console.error(Object.keys(createRequire(import.meta.url).cache).join()));`;
  const env = { NODE_OPTIONS: `--import ${saved(script, 'spy.mjs')}` };
  const { status, stdout, stderr } = await countersign(['dev', '--help'], { env });
  expect([status, stdout]).toEqual([0, expect.stringContaining('--config')]);
  expect(stderr).toContain('commander');
  expect(stderr).not.toMatch(/@temporalio|\/pg\/|fastify/);
});
