import { equalBytes, fromBase64 } from '../bytes.js';
import { nodeHash, type TreeHead } from '../merkle.js';
import type { Primitives } from '../primitives.js';

/** A node that is known to lead to the root, and the rest of the path that took it there. */
interface Proven {
  position: number;
  hash: Uint8Array;
  path: string[];
  step: number;
}

function hasSameRest(proven: Proven, path: string[], step: number): boolean {
  const offset = proven.step - step;
  return (
    proven.path.length === path.length + offset &&
    path.every((hash, place) => place < step || hash === proven.path[place + offset])
  );
}

/**
 * Verifies audit paths to one root. A path that meets an earlier one is compared from there on and
 * not hashed again, so the entries of a log in their order cost two hashes each on average.
 */
export class PathVerifier {
  readonly #primitives: Primitives;
  readonly #head: TreeHead;
  /** By level, from the last path that held. */
  readonly #proven: Proven[] = [];

  constructor(primitives: Primitives, head: TreeHead) {
    this.#primitives = primitives;
    this.#head = head;
  }

  verify(index: number, leafHash: Uint8Array, path: string[]): boolean {
    const visited: Proven[] = [];
    const holds = index < this.#head.size && this.#climb(index, leafHash, path, visited);
    if (holds) {
      this.#proven.splice(0, visited.length, ...visited);
    }
    return holds;
  }

  #climb(index: number, leafHash: Uint8Array, path: string[], visited: Proven[]): boolean {
    let position = index;
    let hash = leafHash;
    let step = 0;
    for (let last = this.#head.size - 1; last > 0; last = Math.floor(last / 2)) {
      const proven = this.#proven[visited.length];
      if (proven?.position === position) {
        return equalBytes(proven.hash, hash) && hasSameRest(proven, path, step);
      }
      visited.push({ position, hash, path, step });
      const isRight = position % 2 === 1;
      // The last node of a level may have no sibling, and then moves up as it is.
      if (isRight || position < last) {
        const text = path[step++];
        if (text === undefined) {
          return false;
        }
        const sibling = fromBase64(text);
        hash = isRight
          ? nodeHash(this.#primitives, sibling, hash)
          : nodeHash(this.#primitives, hash, sibling);
      }
      position = Math.floor(position / 2);
    }
    return step === path.length && equalBytes(hash, this.#head.root);
  }
}
