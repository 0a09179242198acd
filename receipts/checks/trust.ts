import type { Receipt } from '../../contracts/schemas/receipt.js';
import { parseCheckpoint, parseSavedCheckpoint } from '../checkpoint.js';
import { isCovered } from './coverage.js';
import type { Evidence } from './evidence.js';

/** Which keys to believe, and for what. It starts from the caller's keys and follows rotations. */
export class Trust {
  readonly #evidence: Evidence;
  readonly #trusted: Set<string>;
  readonly #compromised: Set<string>;

  constructor(evidence: Evidence) {
    const { supplied, keyring, damage } = evidence;
    // Matched loosely, so that a slip in a hand-edited key file errs towards distrust.
    const compromised = supplied.filter(({ state }) => /compromised/i.test(state ?? ''));
    this.#evidence = evidence;
    this.#trusted = new Set(supplied.map(({ id }) => id));
    this.#compromised = new Set([
      ...compromised.map(({ id }) => id),
      ...keyring.compromises.keys(),
    ]);

    for (const { entry, successor } of keyring.rotations) {
      if (!damage.has(entry) && this.doubtEntrySigner(entry) === undefined) {
        this.#trusted.add(successor);
      }
    }
  }

  has(keyId: string): boolean {
    return this.#trusted.has(keyId);
  }

  /** Why the key that the header names cannot vouch for this entry, if it cannot. */
  doubtEntrySigner(entry: Receipt): string | undefined {
    return this.#doubt(entry.header.keyId, entry.header.index, entry);
  }

  /** The same for the entry's checkpoint, which counts as signed at the index of its last entry. */
  doubtCheckpointSigner(entry: Receipt): string | undefined {
    const { keyring } = this.#evidence;
    const lastIndex = parseCheckpoint(entry.proof.checkpoint).size - 1;
    const doubts = keyring.checkpointSignersOf(entry).map((keyId) => {
      // The checkpoint that ends with a rotation may come from the old key or from the new one.
      const isHandover = keyring.termOf(keyId).first === lastIndex + 1;
      return this.#doubt(keyId, isHandover ? lastIndex + 1 : lastIndex, entry);
    });
    if (doubts.includes(undefined)) {
      return undefined;
    }
    return `No trusted key signed the checkpoint. ${doubts.join(' ')}`.trim();
  }

  #doubt(keyId: string, index: number, entry: Receipt): string | undefined {
    if (!this.has(keyId)) {
      return `Key ${keyId} was not supplied, and no trusted rotation leads to it.`;
    }
    const { first, last } = this.#evidence.keyring.termOf(keyId);
    if (index < first) {
      return `Key ${keyId} signed at index ${index}, but came into use only at ${first}.`;
    }
    if (index > last) {
      return `Key ${keyId} signed at index ${index}, but had named its successor at ${last}.`;
    }
    return this.#compromised.has(keyId) ? this.#doubtCompromised(keyId, entry) : undefined;
  }

  #doubtCompromised(keyId: string, entry: Receipt): string | undefined {
    const { saved, keyring } = this.#evidence;
    if (saved === undefined || !isCovered(this.#evidence, entry)) {
      return `Key ${keyId} is compromised, and no saved checkpoint covers the entry.`;
    }
    const declaredAt = keyring.compromises.get(keyId) ?? Infinity;
    return parseSavedCheckpoint(saved).size > declaredAt
      ? `Key ${keyId} was declared compromised at index ${declaredAt}, before the checkpoint was saved. Give an earlier one.`
      : undefined;
  }
}
