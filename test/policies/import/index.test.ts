import { join } from 'node:path';
import { expect, test } from 'vitest';
import { importFiles } from '../../../policies/import/index.js';
import { folderWith } from '../fixtures.js';
import { importing } from './fixtures.js';

const POLICY = 'defaults: { approval: auto }\n';

test.each([
  ['kind: Decision\nrules: []', 'native document'],
  ['deadlineMs: 100', 'needs no import'],
  ['tests: []', 'suite of agent-aegis tests'],
  ['colour: blue', 'this is not a DeepSigma policy pack'],
  ['rules: [', 'not valid YAML'],
  ['', 'the file is empty'],
])('%j is refused, and nothing else is given', async (text, cause) => {
  const { documents, problems } = await importing({ 'good.yaml': POLICY, 'bad.yaml': text });
  expect(problems).toMatch(new RegExp(`^bad.yaml:1: .*${cause}`));
  expect(documents).toEqual([]);
});

test('the format comes from the content, and a missing name from the file', async () => {
  const utf16 = Buffer.from(`\ufeff${POLICY}`, 'utf16le');
  const { documents } = await importing({ 'night shift.txt': utf16, '2027.yaml': POLICY });
  expect(documents.map(({ name }) => name)).toEqual(['night-shift', 'decision-2027']);
});

test('two files cannot give one decision', async () => {
  const { problems } = await importing({ 'a/gate.yaml': POLICY, 'b/gate.yaml': POLICY });
  expect(problems).toContain('b/gate.yaml:1: the decision "gate" also comes from a/gate.yaml');
});

test('a file counts once however often it is named, and a missing one is a problem', async () => {
  const file = join(await folderWith({ 'gate.yaml': POLICY }), 'gate.yaml');
  expect((await importFiles([file, file])).documents).toHaveLength(1);
  expect((await importFiles([`${file}.gone`])).problems[0]?.cause).toContain('no such file');
});
