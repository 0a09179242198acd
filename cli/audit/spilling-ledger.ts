import type { Ledger } from '../../receipts/audit/ledger.js';
import { DiskTable } from './disk-table.js';

const MAX_CHARACTERS_IN_MEMORY = 2 ** 19;

/** Starts in memory, so that a small log needs no disk, and moves to temporary files as it grows. */
export class SpillingLedger implements Ledger {
  readonly #memory = new Map<string, string>();
  #disk?: DiskTable;
  #room: number;

  constructor(maxCharacters = MAX_CHARACTERS_IN_MEMORY) {
    this.#room = maxCharacters;
  }

  get(key: string): string | undefined {
    return (this.#disk ?? this.#memory).get(key);
  }

  set(key: string, value: string): void {
    (this.#disk ?? this.#memory).set(key, value);
    this.#room -= key.length + value.length;
    if (this.#room < 0 && this.#disk === undefined) {
      this.#disk = new DiskTable();
      for (const [heldKey, heldValue] of this.#memory) {
        this.#disk.set(heldKey, heldValue);
      }
      this.#memory.clear();
    }
  }

  values(): Iterable<string> {
    return (this.#disk ?? this.#memory).values();
  }

  close(): void {
    this.#disk?.close();
  }
}
