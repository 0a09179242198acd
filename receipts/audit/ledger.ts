/**
 * What an audit has to remember of entries that it has passed: ids, the ends of chains, voters and
 * withheld fields. A `Map` is one. A ledger on disk keeps memory flat however long the log is.
 */
export interface Ledger {
  get(key: string): string | undefined;
  set(key: string, value: string): unknown;
  /** In any order. */
  values(): Iterable<string>;
}
