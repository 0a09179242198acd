import { equalBytes } from '../bytes.js';
import { appendLeaves, rootOf, type TreeHead, type TreeNode } from '../merkle.js';
import type { Primitives } from '../primitives.js';

/** The log's tree, built again from the entries. It keeps only its right edge. */
export class Tree {
  size = 0;
  /** Whether the tree had the root of the saved checkpoint at its size. Unknown until it gets there. */
  matchedSaved?: boolean;

  readonly #primitives: Primitives;
  readonly #saved?: TreeHead;
  #frontier: TreeNode[] = [];

  constructor(primitives: Primitives, saved: TreeHead | undefined) {
    this.#primitives = primitives;
    this.#saved = saved;
    this.#compareWithSaved();
  }

  add(leafHash: Uint8Array): void {
    this.#frontier = appendLeaves(this.#primitives, this.#frontier, [leafHash]).frontier;
    this.size++;
    this.#compareWithSaved();
  }

  isAt({ size, root }: TreeHead): boolean {
    return size === this.size && equalBytes(rootOf(this.#primitives, this.#frontier), root);
  }

  #compareWithSaved(): void {
    if (this.#saved?.size === this.size) {
      this.matchedSaved = this.isAt(this.#saved);
    }
  }
}
