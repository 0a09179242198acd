import type { Receipt } from '../../contracts/schemas/receipt.js';
import { equalBytes, fromBase64 } from '../bytes.js';
import { parseCheckpoint, parseSavedCheckpoint, type LogHead } from '../checkpoint.js';
import { quote } from '../json-text.js';
import { rootOf, verifyConsistency } from '../merkle.js';
import type { Evidence } from './evidence.js';
import { attempt, fail, pass, type Finding } from './finding.js';
import { checkPath } from './inclusion.js';

const DIVERGED = 'The log has been rewritten or forked, or the proof is damaged.';

/** Whether one of the two is a prefix of the other: the saved checkpoint, and that of an entry. */
export function checkLink(evidence: Evidence, entry: Receipt, saved: LogHead): Finding {
  const { primitives, receipt } = evidence;
  const own = parseCheckpoint(entry.proof.checkpoint);
  if (saved.origin !== own.origin) {
    return fail(`The saved checkpoint is of another log, ${quote(saved.origin)}.`);
  }
  const [older, newer] = saved.size <= own.size ? [saved, own] : [own, saved];
  const pair = `The saved checkpoint (size ${saved.size}) and the receipt's (size ${own.size})`;
  const conclude = (holds: boolean): Finding =>
    holds ? pass(`${pair} show one history.`) : fail(`${pair} disagree. ${DIVERGED}`);

  if (older.size === newer.size) {
    return conclude(equalBytes(older.root, newer.root));
  }
  if (older.size === 0) {
    return conclude(equalBytes(older.root, rootOf(primitives, [])));
  }
  // A supporting receipt that shares the main checkpoint need not repeat its proof.
  const proof = entry.proof.consistency ?? receipt.proof.consistency;
  if (proof?.size !== saved.size) {
    return fail(`${pair} are not linked. Ask for a consistency proof for size ${saved.size}.`);
  }
  const path = proof.path.map(fromBase64);
  return conclude(
    verifyConsistency(primitives, { oldSize: older.size, oldRoot: older.root, ...newer, path }),
  );
}

/** Whether an entry was provably in the log already when the auditor saved their checkpoint. */
export function isCovered(evidence: Evidence, entry: Receipt): boolean {
  const text = evidence.saved;
  if (text === undefined) {
    return false;
  }
  return [
    () => checkPath(evidence.primitives, entry),
    () => {
      const saved = parseSavedCheckpoint(text);
      return entry.header.index < saved.size
        ? checkLink(evidence, entry, saved)
        : fail('The entry came later.');
    },
  ].every((check) => attempt(check).status === 'pass');
}
