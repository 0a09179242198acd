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

test('what an installation once wrote still verifies', async () => {
  const file = (name) => read(`vectors/recorded/${name}`);
  const trust = { keys: file('keys.json'), checkpoint: file('checkpoint.txt') };
  const packet = verifyBundle(JSON.parse(file('packet.json')), trust);
  expect(packet.checks.at(-1)).toMatchObject({ name: 'verdict', status: 'pass' });
  const dossier = verifyBundle(JSON.parse(file('dossier.json')), trust);
  const log = await auditLog(linesIn('vectors/recorded/log.jsonl'), trust);
  expect([packet.valid, dossier.valid, log.valid]).toEqual([true, true, true]);
});

test('a misspelt option is refused, and never leaves its check out', async () => {
  const keys = read('vectors/recorded/keys.json');
  await expect(auditLog([], { keys, checkPoint: '' } as any)).rejects.toThrow('"checkPoint"');
  const permit: any = { action: { type: 'pay' }, decison: 'refund' };
  expect(() => verifyReceipt({}, { keys, permit })).toThrow('"permit.decison"');
});
