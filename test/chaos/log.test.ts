import { expect, it } from 'vitest';
import { auditLog } from '../../chaos/judge/log.js';
import { first, jwkOf, SampleLog } from '../receipts/sample-log.js';

const SAVED_SIZE = 3;

function sample(outcome = 'verified') {
  const log = new SampleLog();
  const episode = log.episode({ outcome }, { id: 'one' });
  log.episode({}, { id: 'two' });
  log.follow(episode, 'late_result', { episode: 'one' });
  log.episode({}, { id: 'three' });
  return log;
}

function recordsOf(log = sample()) {
  const entries = log.entries.map((_, index) => log.receipt(index));
  const link = log.receipt(entries.length - 1, { saved: SAVED_SIZE });
  const saved = [{ checkpoint: log.checkpoint(SAVED_SIZE), link }];
  return { entries, keys: { keys: [jwkOf(first)] }, saved, handedOut: [entries[1]] };
}

const flawsIn = (records) => auditLog(records).join('\n');

it('accepts a sound log', () => {
  expect(auditLog(recordsOf())).toEqual([]);
});

it('finds a gap, and the chain and the root that it breaks', () => {
  const records = recordsOf();
  records.entries.splice(1, 1);
  expect(flawsIn(records)).toContain('Entry 2 is in place 1.');
  expect(flawsIn(records)).toContain('Entry 3 follows an entry that is not in the log.');
  expect(flawsIn(records)).toContain('do not give the root');
});

it('finds that the last entry is missing', () => {
  const records = recordsOf();
  records.entries.pop();
  expect(flawsIn(records)).toContain('the root of the checkpoint of size 5');
});

it('finds a changed field', () => {
  const records = recordsOf();
  records.entries[2].body.outcome = 'failed';
  expect(flawsIn(records)).toContain('Entry 2 does not verify. fields');
});

it('finds an entry that skips its predecessor', () => {
  const log = sample();
  log.follow(1, 'late_result', { episode: 'one' });
  expect(flawsIn(recordsOf(log))).toContain('Entry 5 does not verify. chain');
});

it('finds an episode that was sealed twice', () => {
  const log = sample();
  log.episode({}, { id: 'two' });
  expect(auditLog(recordsOf(log))).toEqual(['Entry 5 is a second one for two.']);
});

it('finds a log that was rewritten and signed anew', () => {
  const { saved, handedOut } = recordsOf();
  const rewritten = recordsOf(sample('failed'));
  rewritten.saved[0].checkpoint = saved[0].checkpoint;
  const flaws = flawsIn({ ...rewritten, handedOut });
  expect(flaws).toContain(`the root of the checkpoint of size ${SAVED_SIZE}`);
  expect(flaws).toContain('not consistent with a saved checkpoint');
  expect(flaws).toContain('The receipt that a caller got for one is not in the log.');
});
