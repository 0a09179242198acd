import type { Receipt } from '../../contracts/schemas/receipt.js';
import { quote } from '../json-text.js';
import { Keyring } from '../keyring.js';
import type { PublicKey } from '../keys.js';
import type { Primitives } from '../primitives.js';
import { checkFields } from './fields.js';
import { attempt, fail, type Finding } from './finding.js';
import { checkInclusion, checkPath } from './inclusion.js';
import { checkSignature } from './signature.js';

/** What the checks of one receipt share. */
export interface Evidence {
  primitives: Primitives;
  receipt: Receipt;
  supplied: PublicKey[];
  /** The text of the checkpoint that the auditor kept. */
  saved?: string;
  keyring: Keyring;
  /** The receipts in `proof.keys`. */
  supporting: Receipt[];
  /** What is wrong with each entry that does not verify, among those and a receipt that is itself a key entry. */
  damage: Map<Receipt, string>;
}

/**
 * An auditor who pins a recent key may be shown entries of an earlier one that they do not have. Such
 * an entry lends no trust, so it is enough that it is whole.
 */
function findDamage(primitives: Primitives, entry: Receipt, keyring: Keyring): Finding | undefined {
  const isSignerKnown = keyring.get(entry.header.keyId) !== undefined;
  return [
    () => checkFields(primitives, entry),
    () => checkSignature(primitives, entry, keyring),
    () =>
      isSignerKnown ? checkInclusion(primitives, entry, keyring) : checkPath(primitives, entry),
  ]
    .map(attempt)
    .find(({ status }) => status === 'fail');
}

export function gatherEvidence(
  given: Pick<Evidence, 'primitives' | 'receipt' | 'supplied' | 'saved'>,
): Evidence {
  const { primitives, receipt, supplied } = given;
  const supporting = receipt.proof.keys ?? [];
  // A rotation's own checkpoint may be signed by the successor that it names.
  const entries = receipt.header.kind === 'key' ? [...supporting, receipt] : supporting;
  const keyring = new Keyring(primitives, supplied, entries);

  const damage = new Map<Receipt, string>();
  for (const entry of entries) {
    const { kind, index, log } = entry.header;
    const failure =
      log === receipt.header.log
        ? findDamage(primitives, entry, keyring)
        : fail(`It is of another log, ${quote(log)}.`);
    if (failure) {
      damage.set(entry, `The ${quote(kind)} entry ${index} does not verify. ${failure.detail}`);
    }
  }
  return { ...given, keyring, supporting, damage };
}
