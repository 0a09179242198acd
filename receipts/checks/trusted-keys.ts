import type { Receipt } from '../../contracts/schemas/receipt.js';
import type { Keyring } from '../keyring.js';
import type { PublicKey } from '../keys.js';

/** The size of the auditor's saved checkpoint, if it provably covers what was signed. */
export type Coverage = () => number | undefined;

export interface TrustBasis {
  supplied: PublicKey[];
  keyring: Keyring;
  /** Whether a rotation's entry verifies. */
  isSound(entry: Receipt): boolean;
  coverageOf(entry: Receipt): Coverage;
}

/** Which keys to believe, and for what. It starts from the caller's keys and follows rotations. */
export class TrustedKeys {
  readonly #keyring: Keyring;
  readonly #trusted: Set<string>;
  readonly #compromised: Set<string>;

  constructor(basis: TrustBasis) {
    const { supplied, keyring } = basis;
    // Matched loosely, so that a slip in a hand-edited key file errs towards distrust.
    const compromised = supplied.filter(({ state }) => /compromised/i.test(state ?? ''));
    this.#keyring = keyring;
    this.#trusted = new Set(supplied.map(({ id }) => id));
    this.#compromised = new Set([
      ...compromised.map(({ id }) => id),
      ...keyring.compromises.keys(),
    ]);

    for (const { entry, successor } of keyring.rotations) {
      const { keyId, index } = entry.header;
      if (basis.isSound(entry) && this.doubt(keyId, index, basis.coverageOf(entry)) === undefined) {
        this.#trusted.add(successor);
      }
    }
  }

  has(keyId: string): boolean {
    return this.#trusted.has(keyId);
  }

  /** Why a key cannot vouch for what it signed at an index, if it cannot. */
  doubt(keyId: string, index: number, coverage: Coverage): string | undefined {
    if (!this.has(keyId)) {
      return `Key ${keyId} was not supplied, and no trusted rotation leads to it.`;
    }
    const { first, last } = this.#keyring.termOf(keyId);
    if (index < first) {
      return `Key ${keyId} signed at index ${index}, but came into use only at ${first}.`;
    }
    if (index > last) {
      return `Key ${keyId} signed at index ${index}, but had named its successor at ${last}.`;
    }
    return this.#compromised.has(keyId) ? this.#doubtCompromised(keyId, coverage()) : undefined;
  }

  /** The same for the signers of a checkpoint, which counts as signed at the index of its last entry. */
  doubtCheckpoint(signers: string[], size: number, coverage: Coverage): string | undefined {
    const doubts = signers.map((keyId) => {
      // The checkpoint that ends with a rotation may come from the old key or from the new one.
      const isHandover = this.#keyring.termOf(keyId).first === size;
      return this.doubt(keyId, isHandover ? size : size - 1, coverage);
    });
    if (doubts.includes(undefined)) {
      return undefined;
    }
    return `No trusted key signed the checkpoint. ${doubts.join(' ')}`.trim();
  }

  #doubtCompromised(keyId: string, savedSize: number | undefined): string | undefined {
    if (savedSize === undefined) {
      return `Key ${keyId} is compromised, and no saved checkpoint covers the entry.`;
    }
    const declaredAt = this.#keyring.compromises.get(keyId) ?? Infinity;
    return savedSize > declaredAt
      ? `Key ${keyId} was declared compromised at index ${declaredAt}, before the checkpoint was saved. Give an earlier one.`
      : undefined;
  }
}
