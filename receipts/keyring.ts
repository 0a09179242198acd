import { messageOf } from '../contracts/errors.js';
import type { Receipt } from '../contracts/schemas/receipt.js';
import { parseCheckpoint, verifyCheckpoint, type Checkpoint } from './checkpoint.js';
import { readJwk, type PublicKey } from './keys.js';
import type { Primitives } from './primitives.js';

/** The part of a log that a key may sign, from index `first` to index `last`. */
export interface Term {
  first: number;
  last: number;
}

const EVENTS: unknown[] = ['created', 'rotated', 'compromised'];

/** A key entry with withheld fields, or an event of a later release, says nothing about succession. */
export function bearsOnTrust({ body }: Receipt): boolean {
  return EVENTS.includes(body.event) && body.key !== undefined;
}

export interface Rotation {
  entry: Receipt;
  successor: string;
}

/**
 * Every key that the caller supplied or that a key entry names, and what those entries claim.
 * Knowing a key is not trusting it: it only allows a signature to be checked.
 */
export class Keyring {
  /** In the order of the log. */
  readonly rotations: Rotation[] = [];
  /** By key id, the index of the entry that declares the key compromised. */
  readonly compromises = new Map<string, number>();
  /** Why the key entries cannot all be true. */
  readonly faults: string[] = [];

  readonly #primitives: Primitives;
  readonly #keys = new Map<string, PublicKey>();
  readonly #firstIndexes = new Map<string, number>();
  readonly #lastIndexes = new Map<string, number>();
  /** The receipts of one proof mostly share a checkpoint. */
  readonly #signersByCheckpoint = new Map<string, string[]>();

  constructor(primitives: Primitives, supplied: PublicKey[], entries: Receipt[]) {
    this.#primitives = primitives;
    for (const key of supplied) {
      this.#keys.set(key.id, key);
    }
    const keyEntries = entries.filter(({ header }) => header.kind === 'key');
    for (const entry of keyEntries.sort((left, right) => left.header.index - right.header.index)) {
      this.add(entry);
    }
  }

  /** Takes in the next key entry of the log. If it contradicts the earlier ones, says how. */
  add(entry: Receipt): string | undefined {
    const fault = this.#learn(entry);
    if (fault !== undefined) {
      this.faults.push(`Key entry ${entry.header.index}: ${fault}`);
    }
    return fault;
  }

  get(id: string): PublicKey | undefined {
    return this.#keys.get(id);
  }

  termOf(id: string): Term {
    return { first: this.#firstIndexes.get(id) ?? 0, last: this.#lastIndexes.get(id) ?? Infinity };
  }

  /** The ids of the known keys that signed a checkpoint. */
  signersOf(checkpoint: Checkpoint): string[] {
    return [...this.#keys.values()]
      .filter(({ bytes }) => verifyCheckpoint(this.#primitives, checkpoint, bytes))
      .map(({ id }) => id);
  }

  /** The same, for the checkpoint in a receipt's proof. */
  checkpointSignersOf({ proof }: Receipt): string[] {
    const signers =
      this.#signersByCheckpoint.get(proof.checkpoint) ??
      this.signersOf(parseCheckpoint(proof.checkpoint));
    this.#signersByCheckpoint.set(proof.checkpoint, signers);
    return signers;
  }

  #learn(entry: Receipt): string | undefined {
    const { event, key: jwk } = entry.body;
    if (!bearsOnTrust(entry)) {
      return undefined;
    }
    let key: PublicKey;
    try {
      key = readJwk(this.#primitives, jwk);
    } catch (thrown) {
      return messageOf(thrown);
    }
    this.#keys.set(key.id, key);
    if (event === 'compromised') {
      // Whoever signed this: bad news can only take trust away.
      this.compromises.set(key.id, this.compromises.get(key.id) ?? entry.header.index);
      return undefined;
    }
    return event === 'created' ? this.#create(entry, key.id) : this.#rotate(entry, key.id);
  }

  #create({ header }: Receipt, id: string): string | undefined {
    return header.keyId === id
      ? this.#introduce(id, header.index)
      : 'A first key must sign its own entry.';
  }

  #rotate(entry: Receipt, successor: string): string | undefined {
    const { keyId, index } = entry.header;
    const earlier = this.rotations.find((rotation) => rotation.entry.header.keyId === keyId);
    if (earlier && (earlier.successor !== successor || earlier.entry.header.index !== index)) {
      return `Key ${keyId} signed more than one successor.`;
    }
    this.rotations.push({ entry, successor });
    this.#lastIndexes.set(keyId, index);
    return this.#introduce(successor, index + 1);
  }

  #introduce(id: string, first: number): string | undefined {
    if ((this.#firstIndexes.get(id) ?? first) !== first) {
      return `Key ${id} is introduced twice.`;
    }
    this.#firstIndexes.set(id, first);
    return undefined;
  }
}
