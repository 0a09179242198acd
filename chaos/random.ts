import { createHash } from 'node:crypto';
import { assert } from '../contracts/errors.js';

/** Draws that follow from a seed. Each named stream is independent of the others. */
export class Random {
  readonly #prefix: string;
  #draws = 0;

  constructor(seed: number, stream: string) {
    this.#prefix = `${seed}/${stream}`;
  }

  /** At least 0, and less than 1. */
  fraction(): number {
    const hash = createHash('sha256').update(`${this.#prefix}/${this.#draws++}`).digest();
    return hash.readUInt32BE() / 2 ** 32;
  }

  /** A whole number. Both ends are included. */
  between(low: number, high: number): number {
    return low + Math.floor(this.fraction() * (high - low + 1));
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  pick<Item>(items: readonly Item[]): Item {
    const item = items[this.between(0, items.length - 1)];
    assert(item !== undefined, 'there is something to pick');
    return item;
  }

  /** The weights are whole numbers. */
  weighted<Name extends string>(weights: Record<Name, number>): Name {
    const names = Object.keys(weights) as Name[];
    return this.pick(names.flatMap((name) => Array<Name>(weights[name]).fill(name)));
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    return items
      .map((item) => ({ item, place: this.fraction() }))
      .sort((one, other) => one.place - other.place)
      .map(({ item }) => item);
  }
}
