import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { verifyBundle } from '../../insights/index.js';
import { auditLog, verifyReceipt } from '../../receipts/index.js';
import { cases, values } from './cases.js';

const made = {
  'vectors/values.json': `${JSON.stringify(values(), null, 2)}\n`,
  'vectors/cases.jsonl': cases()
    .map((each) => `${JSON.stringify(each)}\n`)
    .join(''),
};
if (process.env.RECORD_VECTORS) {
  Object.entries(made).forEach(([file, text]) => writeFileSync(file, text));
}

const read = (file) => readFileSync(file, 'utf8');
const linesIn = (file) => read(file).trimEnd().split('\n');
const VERIFIERS = { receipt: verifyReceipt, log: auditLog, bundle: verifyBundle };

test.each(Object.entries(made))('the same seeds still give %s, byte for byte', (file, text) => {
  expect(read(file)).toBe(text);
});

test.each(linesIn('vectors/cases.jsonl').map((line) => JSON.parse(line)))(
  '$kind: $name',
  async ({ kind, subject, keys, checkpoint, fails, index }) => {
    const { valid, checks, failure } = await VERIFIERS[kind](subject, { keys, checkpoint });
    const first = failure?.check ?? checks.find(({ status }) => status === 'fail')?.name ?? null;
    expect({ valid, first, index: failure?.index }).toEqual({ valid: !fails, first: fails, index });
  },
);
