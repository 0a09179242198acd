import { withhold } from '../../receipts/fields.js';
import { SampleLog, sampleVote, second } from '../receipts/sample-log.js';

export const receiptsOf = (log) => log.entries.map((_, index) => log.receipt(index));
export const linesOf = (log) => receiptsOf(log).map((receipt) => JSON.stringify(receipt));

/** Hides fields of an entry, and gives what an erasure entry says of that. */
export function hide(log, index, fields) {
  log.entries[index] = withhold(log.entries[index], fields);
  return { entries: [{ index, id: log.entries[index].header.id, fields }] };
}

/** A log in memory that gives every check something to do. */
export function busyLog() {
  const log = new SampleLog();
  log.principal();
  const voted = log.episode({ votes: [sampleVote()] });
  log.rotate(second);
  const late = log.follow(voted, 'late_result', { input: 'gone', note: 'Zoë 😀', amount: 1.5 });
  log.append('erasure', hide(log, late, ['input']));
  return log;
}
