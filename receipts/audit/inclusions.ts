import { messageOf } from '../../contracts/errors.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { parseCheckpoint, type Checkpoint } from '../checkpoint.js';
import { quote } from '../json-text.js';
import type { Keyring } from '../keyring.js';
import type { Primitives } from '../primitives.js';
import { PathVerifier } from './paths.js';
import type { Failures } from './report.js';

export interface ExportHead {
  text: string;
  checkpoint: Checkpoint;
}

/** Each line's own proof holds, so that any one of them can be handed on as a receipt. */
export class Inclusions {
  /** The checkpoint that the lines are proved against. */
  head?: ExportHead;

  readonly #primitives: Primitives;
  readonly #failures: Failures;
  readonly #keyring: Keyring;
  #paths?: PathVerifier;
  /** The last entry, if its path failed. The next one shows whether it is alone in that. */
  #suspect?: number;

  constructor(primitives: Primitives, failures: Failures, keyring: Keyring) {
    this.#primitives = primitives;
    this.#failures = failures;
    this.#keyring = keyring;
  }

  /** `isTreeAt` says whether the entries before this one are exactly those of a checkpoint. */
  add(receipt: Receipt, leafHash: Uint8Array, isTreeAt: (head: Checkpoint) => boolean): void {
    const { index } = receipt.header;
    const { checkpoint, path } = receipt.proof;
    const fault = checkpoint === this.head?.text ? undefined : this.#adopt(receipt, isTreeAt);
    const holds = fault === undefined && this.#paths?.verify(index, leafHash, path) === true;
    this.#reportSuspect(holds && this.#suspect === index - 1);

    if (fault !== undefined) {
      this.#failures.add('inclusion', index, fault);
    } else if (!holds && path.length === 0) {
      const cause = 'It comes with no proof, as when the database has lost nodes of the tree.';
      this.#failures.add('inclusion', index, cause, false);
    } else if (!holds) {
      this.#suspect = index;
    }
  }

  end(): void {
    this.#reportSuspect(true);
  }

  /** One changed node spoils the paths of its neighbours too, so only a lone failure points at its entry. */
  #reportSuspect(isAlone: boolean): void {
    if (this.#suspect !== undefined) {
      const cause = `Its proof does not lead to the checkpoint. ${isAlone ? 'The entry or its proof' : 'An entry, a node of the tree or the checkpoint'} was changed.`;
      this.#failures.add('inclusion', this.#suspect, cause, isAlone);
      this.#suspect = undefined;
    }
  }

  /** An export may go on to a later checkpoint, once it has given every entry of the one before. */
  #adopt({ header, proof }: Receipt, isTreeAt: (head: Checkpoint) => boolean): string | undefined {
    const earlier = this.head?.checkpoint;
    if (earlier && header.index < earlier.size) {
      return 'It is proved against another checkpoint than the entries before it.';
    }
    let checkpoint: Checkpoint;
    try {
      checkpoint = parseCheckpoint(proof.checkpoint);
    } catch (thrown) {
      return messageOf(thrown);
    }
    if (checkpoint.origin !== header.log) {
      return `Its checkpoint is of the log ${quote(checkpoint.origin)}, not of ${quote(header.log)}.`;
    }
    if (earlier && !(isTreeAt(earlier) && this.#keyring.signersOf(earlier).length > 0)) {
      const cause = `The checkpoint of size ${earlier.size}, which the export passes, is unsigned or does not match the entries.`;
      this.#failures.add('root', undefined, cause);
    }
    this.head = { text: proof.checkpoint, checkpoint };
    this.#paths = new PathVerifier(this.#primitives, checkpoint);
    return undefined;
  }
}
