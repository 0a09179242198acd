import { fail, notChecked, type Finding } from '../checks/finding.js';

export const LOG_CHECK_NAMES = [
  'format',
  'sequence',
  'fields',
  'signature',
  'key_trust',
  'chain',
  'votes',
  'erasure',
  'inclusion',
  'root',
  'consistency',
] as const;
export type LogCheckName = (typeof LOG_CHECK_NAMES)[number];

export interface LogCheck extends Finding {
  name: LogCheckName;
}

export interface LogFailure {
  check: LogCheckName;
  /** The first bad entry. Absent where the fault is the whole log's, as when it was built anew. */
  index?: number;
  /** For people. It may quote the log, so escape it before showing it. */
  detail: string;
}

export interface LogVerification {
  /** No check fails. */
  valid: boolean;
  checks: LogCheck[];
  /** Of all that failed, what comes first in the log. */
  failure?: LogFailure;
  /** How many were read. */
  entries: number;
  /** The checkpoint of a valid log, to save for the next audit. */
  checkpoint?: string;
  /** What the result leaves unproven, and what the supplied keys cover. */
  notes: string[];
}

interface Tally {
  first: LogFailure;
  count: number;
  isCause: boolean;
}

/** For each check, its first failure and how many there are. */
export class Failures {
  readonly #tallies = new Map<LogCheckName, Tally>();

  /** `isCause` is false for what a fault in some other entry would bring about too. */
  add(check: LogCheckName, index: number | undefined, cause: string, isCause = true): void {
    const earlier = this.#tallies.get(check);
    const count = (earlier?.count ?? 0) + 1;
    if (earlier && (earlier.first.index ?? Infinity) <= (index ?? Infinity)) {
      earlier.count = count;
      return;
    }
    const first =
      index === undefined
        ? { check, detail: cause }
        : { check, index, detail: `Entry ${index}: ${cause}` };
    this.#tallies.set(check, { first, count, isCause });
  }

  /**
   * The failure of the lowest entry, and of several there that of the most basic check. Then come
   * those of the whole log, and last those that name an entry which may be sound.
   */
  get first(): LogFailure | undefined {
    const rankOf = ({ first, isCause }: Tally): number =>
      isCause ? (first.index ?? 2 ** 53) : Number.MAX_VALUE;
    const tallies = LOG_CHECK_NAMES.flatMap((name) => this.#tallies.get(name) ?? []);
    return tallies.sort((one, other) => rankOf(one) - rankOf(other))[0]?.first;
  }

  findingOf(check: LogCheckName): Finding | undefined {
    const tally = this.#tallies.get(check);
    const more = tally && tally.count > 1 ? ` (And ${tally.count - 1} more.)` : '';
    return tally && fail(tally.first.detail + more);
  }
}

export const INCOMPLETE = notChecked('Entries are missing or out of place, so this is left open.');

export function span(first: number, last: number): string {
  return first === last ? `entry ${first}` : `entries ${first} to ${last}`;
}

export function countedEntries(count: number): string {
  return count === 1 ? '1 entry' : `${count} entries`;
}
