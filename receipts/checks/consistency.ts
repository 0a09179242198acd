import { parseSavedCheckpoint } from '../checkpoint.js';
import { checkLink } from './coverage.js';
import type { Evidence } from './evidence.js';
import { fail, notChecked, type Finding } from './finding.js';
import type { Trust } from './trust.js';

export function checkConsistency(evidence: Evidence, trust: Trust): Finding {
  if (evidence.saved === undefined) {
    return notChecked('No saved checkpoint was given.');
  }
  const saved = parseSavedCheckpoint(evidence.saved);
  const link = checkLink(evidence, evidence.receipt, saved);
  // A forged checkpoint is no evidence against the log, so this is said before any disagreement.
  const isSigned = evidence.keyring.signersOf(saved).some((keyId) => trust.has(keyId));
  if (!isSigned && saved.origin === evidence.receipt.header.log) {
    return fail('The saved checkpoint has no valid signature from a trusted key.');
  }
  return link;
}
