import type { KeyHistory } from '../../contracts/schemas/log.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { equalBytes, fromBase64 } from '../bytes.js';
import { parseCheckpoint, type Checkpoint } from '../checkpoint.js';
import { checkFields } from '../checks/fields.js';
import { attempt } from '../checks/finding.js';
import { checkPath } from '../checks/inclusion.js';
import { checkSignature } from '../checks/signature.js';
import { TrustedKeys } from '../checks/trusted-keys.js';
import { quote } from '../json-text.js';
import { Keyring } from '../keyring.js';
import type { PublicKey } from '../keys.js';
import { verifyConsistency } from '../merkle.js';
import type { Primitives } from '../primitives.js';
import { coverageAt } from './signers.js';

/** Whether a log's newest checkpoint may take the place of the one that an auditor keeps. */

export interface Breach {
  cause: 'other_log' | 'shrunk' | 'forked' | 'unproven' | 'key_compromised' | 'untrusted_signer';
  detail: string;
}

/** Where the proofs come from. Nothing that it gives is believed. */
export interface Prover {
  consistency(from: number, to: number): Promise<string[]>;
  keyHistory(size: number): Promise<KeyHistory>;
}

export interface Extension {
  supplied: PublicKey[];
  /** Absent the first time. */
  kept?: Checkpoint;
  /** The text of the newest checkpoint. */
  offered: string;
}

async function findTreeBreach(
  primitives: Primitives,
  kept: Checkpoint,
  head: Checkpoint,
  prover: Prover,
): Promise<Breach | undefined> {
  if (head.origin !== kept.origin) {
    const detail = `The server has the log ${quote(head.origin)}, not ${quote(kept.origin)}.`;
    return { cause: 'other_log', detail };
  }
  if (head.size < kept.size) {
    const detail = `The log has shrunk from ${kept.size} entries to ${head.size}.`;
    return { cause: 'shrunk', detail };
  }
  const isExtended =
    head.size === kept.size
      ? equalBytes(head.root, kept.root)
      : verifyConsistency(primitives, {
          ...head,
          oldSize: kept.size,
          oldRoot: kept.root,
          path: (await prover.consistency(kept.size, head.size)).map(fromBase64),
        });
  const detail = `The checkpoint of size ${head.size} does not extend the kept one of size ${kept.size}. The log was rewritten or forked, or its tree is damaged.`;
  return isExtended ? undefined : { cause: 'forked', detail };
}

function findKeyEntryFault(
  primitives: Primitives,
  entries: Receipt[],
  keyring: Keyring,
): string | undefined {
  for (const entry of entries) {
    const failure = [
      () => checkFields(primitives, entry),
      () => checkSignature(primitives, entry, keyring),
      () => checkPath(primitives, entry),
    ]
      .map(attempt)
      .find(({ status }) => status === 'fail');
    if (failure) {
      return `Key entry ${entry.header.index} does not verify. ${failure.detail}`;
    }
  }
  return keyring.faults[0];
}

function findKeyBreach(
  primitives: Primitives,
  { supplied, kept }: Extension,
  head: Checkpoint,
  entries: Receipt[],
): Breach | undefined {
  const keyring = new Keyring(primitives, supplied, entries);
  const fault = findKeyEntryFault(primitives, entries, keyring);
  if (fault !== undefined) {
    return { cause: 'unproven', detail: fault };
  }
  const [keyId, index] = [...keyring.compromises].find(([, at]) => kept && at >= kept.size) ?? [];
  if (keyId !== undefined) {
    const detail = `Entry ${index} declares key ${keyId} compromised. What that key signed now counts only as far as the kept checkpoint covers it.`;
    return { cause: 'key_compromised', detail };
  }

  const keptSize = kept?.size ?? 0;
  const trusted = new TrustedKeys({
    supplied,
    keyring,
    isSound: () => true,
    coverageOf: ({ header }) => coverageAt(header.index, keptSize),
  });
  const coverage = coverageAt(head.size - 1, keptSize);
  const doubt = trusted.doubtCheckpoint(keyring.signersOf(head), head.size, coverage);
  if (doubt !== undefined) {
    return { cause: 'untrusted_signer', detail: doubt };
  }
  // So a server cannot bring back a retired key by leaving out a rotation that was seen before.
  if (kept && !keyring.signersOf(kept).some((signer) => trusted.has(signer))) {
    const detail = 'No trusted key signed the kept checkpoint, or the rotation to it is gone.';
    return { cause: 'untrusted_signer', detail };
  }
  return undefined;
}

/** Throws if the offered text is no checkpoint, and whatever the prover throws. */
export async function findBreach(
  primitives: Primitives,
  extension: Extension,
  prover: Prover,
): Promise<Breach | undefined> {
  const { kept, offered: checkpoint } = extension;
  const head = parseCheckpoint(checkpoint);
  if (head.size === 0) {
    return { cause: 'shrunk', detail: 'The log is empty, and even a new one has an entry.' };
  }
  const breach = kept && (await findTreeBreach(primitives, kept, head, prover));
  if (breach) {
    return breach;
  }
  const { entries } = await prover.keyHistory(head.size);
  const receipts = entries.map(({ entry, path }) => ({ ...entry, proof: { checkpoint, path } }));
  return findKeyBreach(primitives, extension, head, receipts);
}
