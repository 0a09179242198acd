import type { Checkpoint } from '../checkpoint.js';
import type { TrustedKeys } from '../checks/trusted-keys.js';
import { quote } from '../json-text.js';
import type { Keyring } from '../keyring.js';
import { countedEntries, span, type Failures } from './report.js';
import { coverageAt } from './signers.js';
import type { Tree } from './tree.js';

/** What is known once the last line is read. */
export interface Ending {
  failures: Failures;
  keyring: Keyring;
  trusted: TrustedKeys;
  tree: Tree;
  /** Whether the tree holds every entry of the export. */
  isWhole: boolean;
  /** The export's own checkpoint. */
  head: Checkpoint;
}

/** The entries give the root that a trusted key signed. */
export function checkRoot(ending: Ending, savedSize: number): void {
  const { failures, keyring, trusted, tree, isWhole, head } = ending;
  const signers = keyring.signersOf(head);
  if (signers.length === 0) {
    failures.add('root', undefined, 'The checkpoint has no valid signature from a known key.');
    return;
  }
  const doubt = trusted.doubtCheckpoint(signers, head.size, coverageAt(head.size - 1, savedSize));
  if (doubt !== undefined) {
    failures.add('key_trust', undefined, doubt);
  }
  if (tree.size > head.size) {
    failures.add('root', head.size, `It lies beyond the checkpoint, of size ${head.size}.`);
  } else if (isWhole && !tree.isAt(head)) {
    failures.add('root', undefined, 'The entries do not give the root of the signed checkpoint.');
  }
}

/** The log begins with exactly the entries that the auditor's checkpoint stood for. */
export function checkSaved(ending: Ending, saved: Checkpoint): void {
  const { failures, keyring, trusted, tree, isWhole, head } = ending;
  const refuse = (cause: string): void => failures.add('consistency', undefined, cause);
  const isSigned = keyring.signersOf(saved).some((keyId) => trusted.has(keyId));

  if (saved.origin !== head.origin) {
    refuse(`The saved checkpoint is of another log, ${quote(saved.origin)}.`);
  } else if (isWhole && saved.size > tree.size) {
    // The rotation to the key that signed it may be among the entries that are gone.
    const caveat = isSigned ? '' : ' No key that this log leads to has signed that checkpoint.';
    const cause = `The log ends here, but the saved checkpoint has the size ${saved.size}. Its tail was cut (${span(tree.size, saved.size - 1)}), or the export is older than the checkpoint.${caveat}`;
    failures.add('consistency', tree.size, cause);
  } else if (!isSigned) {
    // A forged checkpoint is no evidence against the log, so this is said before any disagreement.
    refuse('The saved checkpoint has no valid signature from a trusted key.');
  } else if (tree.matchedSaved === false) {
    refuse(
      `The log was rewritten or forked: its first ${countedEntries(saved.size)} no longer give the root of the saved checkpoint.`,
    );
  } else if (tree.matchedSaved === undefined) {
    refuse('Entries that the saved checkpoint covers are missing or out of place.');
  }
}
