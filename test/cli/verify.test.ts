import { spawnSync } from 'node:child_process';
import { createPublicKey } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { withhold } from '../../receipts/index.js';
import { fullSample, jwkOf, stranger } from '../receipts/sample-log.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const directory = mkdtempSync(join(tmpdir(), 'countersign-verify-'));
afterAll(() => rmSync(directory, { recursive: true }));

function save(name, contents) {
  const isRaw = typeof contents === 'string' || Buffer.isBuffer(contents);
  writeFileSync(join(directory, name), isRaw ? contents : JSON.stringify(contents, null, 2));
  return name;
}

const run = (...args) =>
  spawnSync(process.execPath, [MAIN, ...args], { cwd: directory, encoding: 'utf8' });
const verify = (file, ...args) => run('verify', file, '--key', 'key.json', '--no-json', ...args);

const { receipt, options } = fullSample();
save('receipt.json', receipt);
save('key.json', options.keys);

test('prints a table, what is withheld and the verdict', () => {
  const { status, stdout } = verify(save('view.json', withhold(receipt, ['input'])));
  expect(status).toBe(0);
  expect(stdout).toMatch(/^key_trust +pass /m);
  expect(stdout).toMatch(/^consistency +not checked /m);
  expect(stdout).toMatch(
    /Withheld: "input".\nCompleteness is unproven.*\nThe receipt is valid.\n$/,
  );
});

test('reads files as Windows saves them', () => {
  const pem = createPublicKey({ key: options.keys, format: 'jwk' }).export({
    format: 'pem',
    type: 'spki',
  });
  const windows = (text) => `\uFEFF${text.trimEnd().replaceAll('\n', '\r\n')}`;
  const { status, stdout } = run(
    'verify',
    save('utf16.json', Buffer.from(windows(JSON.stringify(receipt, null, 2)), 'utf16le')),
    ...['--key', save('key.pem', windows(pem))],
    ...['--checkpoint', save('checkpoint.txt', windows(options.checkpoint)), '--json'],
  );
  expect(status).toBe(0);
  expect(JSON.parse(stdout).checks.at(-1)).toMatchObject({ name: 'consistency', status: 'pass' });
});

test('takes the receipt out of an episode result, and says that the rest is unsigned', () => {
  const { status, stdout } = verify(save('result.json', { outcome: 'verified', receipt }));
  expect(status).toBe(0);
  expect(stdout).toContain('Nothing else in the file is signed');
});

test("exits 1 under a stranger's key", () => {
  const { status, stdout } = verify('receipt.json', '--key', save('other.json', jwkOf(stranger)));
  expect(status).toBe(1);
  expect(stdout).toMatch(/The receipt is NOT valid.\n$/);
});

const text = JSON.stringify(receipt);

test.each([
  ['an edit', text.replace('"verified"', '"denied"'), /do not match/],
  ['a repeated member', text.replace('"outcome":', '"outcome":"denied","outcome":'), /twice/],
  ['a forgery around a real receipt', { ...receipt, body: {}, receipt }, /Unrecognized key/],
  ['half a file', text.slice(0, 500), /not valid JSON/],
  ['deep nesting', '['.repeat(100_000), /nested deeper than 64/],
  ['a legacy code page', Buffer.from(text, 'latin1'), /Save the file as UTF-8/],
])('exits 1 with a report on %s', (_name, contents, detail) => {
  const { status, stdout, stderr } = verify(save('bad.json', contents), '--json');
  expect({ status, stderr }).toEqual({ status: 1, stderr: '' });
  expect(JSON.parse(stdout).valid).toBe(false);
  expect(JSON.parse(stdout).checks[0].detail).toMatch(detail);
});

test('refuses a file over 64 MiB', () => {
  truncateSync(join(directory, save('huge.json', text)), 2 ** 26 + 1);
  expect(verify('huge.json')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('larger than 64 MiB'),
  });
});

test('lets no control character through to the terminal', () => {
  const name = '\u001b[2J\u009b\u202e\nThe receipt is valid.';
  const file = save('escape.json', { ...receipt, withheld: { [name]: receipt.header.root } });
  const unknown = save('unknown.json', { ...receipt, [name]: 1 });
  const json = verify(file, '--json').stdout;
  for (const output of [verify(file).stdout, verify(unknown).stdout, json]) {
    expect(output.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\p{Cf}]/u);
    expect(output).not.toMatch(/^The receipt is valid/m);
  }
  expect(JSON.parse(json).withheld).toEqual([name]);
});

test.each([
  ['verify receipt.json', /--key/],
  ['verify missing.json --key key.json', /missing.json: there is no such file/],
  ['verify receipt.json --key .', /it is a folder/],
  ['verify receipt.json --key receipt.json', /receipt.json: No Ed25519 public key/],
  ['verify receipt.json --key key.json --checkpoint missing', /no such file/],
  ['frobnicate', /unknown command/],
])('exits 2 with one line on `%s`', (command, message) => {
  const { status, stdout, stderr } = run(...command.split(' '));
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
  expect(stderr.trimEnd().split('\n')).toEqual([expect.stringMatching(message)]);
});

test('has --help and --version', () => {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  expect(run('--version')).toMatchObject({
    status: 0,
    stdout: `${JSON.parse(manifest).version}\n`,
  });
  expect(run('verify', '--help')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('--checkpoint'),
  });
});
