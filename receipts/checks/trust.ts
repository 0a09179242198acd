import type { Receipt } from '../../contracts/schemas/receipt.js';
import { parseCheckpoint, parseSavedCheckpoint } from '../checkpoint.js';
import { isCovered } from './coverage.js';
import type { Evidence } from './evidence.js';
import { TrustedKeys, type Coverage } from './trusted-keys.js';

function coverageOf(evidence: Evidence, entry: Receipt): Coverage {
  const { saved } = evidence;
  return () =>
    saved !== undefined && isCovered(evidence, entry)
      ? parseSavedCheckpoint(saved).size
      : undefined;
}

/** Which keys to believe, going by what one receipt shows. */
export class Trust {
  readonly #evidence: Evidence;
  readonly #keys: TrustedKeys;

  constructor(evidence: Evidence) {
    this.#evidence = evidence;
    this.#keys = new TrustedKeys({
      supplied: evidence.supplied,
      keyring: evidence.keyring,
      isSound: (entry) => !evidence.damage.has(entry),
      coverageOf: (entry) => coverageOf(evidence, entry),
    });
  }

  has(keyId: string): boolean {
    return this.#keys.has(keyId);
  }

  /** Why the key that the header names cannot vouch for this entry, if it cannot. */
  doubtEntrySigner(entry: Receipt): string | undefined {
    const { keyId, index } = entry.header;
    return this.#keys.doubt(keyId, index, coverageOf(this.#evidence, entry));
  }

  /** The same for the entry's checkpoint. */
  doubtCheckpointSigner(entry: Receipt): string | undefined {
    const { size } = parseCheckpoint(entry.proof.checkpoint);
    const signers = this.#evidence.keyring.checkpointSignersOf(entry);
    return this.#keys.doubtCheckpoint(signers, size, coverageOf(this.#evidence, entry));
  }
}
