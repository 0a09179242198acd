import { expect, test } from 'vitest';
import { findings } from '../findings.js';
import { first, SampleLog, stranger } from '../sample-log.js';

function logOfSeven(outcome = 'verified') {
  const log = new SampleLog();
  while (log.entries.length < 7) {
    log.episode({ outcome });
  }
  return log;
}
const log = logOfSeven();
const receiptFor = (saved) => log.receipt(3, { size: 5, saved });

test.each([0, 1, 3, 4, 5, 6, 7])('links to a checkpoint saved at size %i', (size) => {
  const result = findings(receiptFor(size), { checkpoint: log.checkpoint(size) });
  expect(result.consistency).toMatch(/^pass/);
  expect(result.notes).toEqual(size > 3 ? [] : [expect.stringMatching(/does not cover/)]);
});

test.each([3, 5, 7])('catches a log rewritten since size %i', (size) => {
  const result = findings(receiptFor(size), { checkpoint: logOfSeven('denied').checkpoint(size) });
  expect(result.valid).toBe(false);
  expect(result.consistency).toMatch(/^fail.*rewritten/);
});

test.each([
  [/^fail.*proof for size 3/, receiptFor(undefined), log.checkpoint(3)],
  [/^fail.*proof for size 3/, receiptFor(2), log.checkpoint(3)],
  [/^fail.*no valid signature/, receiptFor(3), log.checkpoint(3, stranger)],
  [/^fail.*another log/, receiptFor(1), new SampleLog(first, 'other.test').checkpoint()],
  [/^fail.*malformed/, receiptFor(3), ''],
])('fails with %s', (detail, receipt, checkpoint) => {
  expect(findings(receipt, { checkpoint }).consistency).toMatch(detail);
});
