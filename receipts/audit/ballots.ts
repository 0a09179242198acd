import { messageOf } from '../../contracts/errors.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { attempt, counted, notChecked, pass, type Finding } from '../checks/finding.js';
import { recordOf, type PrincipalRecord } from '../checks/voters.js';
import { checkVotesAgainst, votersOf } from '../checks/votes.js';
import type { Primitives } from '../primitives.js';
import type { Ledger } from './ledger.js';
import { countedEntries, type Failures } from './report.js';

function termsOf({ event, publicKey, roles }: PrincipalRecord): string {
  return JSON.stringify([event, publicKey, roles]);
}

/** Each vote is signed, by someone whom the log had enrolled by then. */
export class Ballots {
  readonly #primitives: Primitives;
  readonly #failures: Failures;
  /** By id, the records of a principal, as JSON. */
  readonly #principals: Ledger;
  #votes = 0;
  #entriesLeftOpen = 0;

  constructor(primitives: Primitives, failures: Failures, principals: Ledger) {
    this.#primitives = primitives;
    this.#failures = failures;
    this.#principals = principals;
  }

  add(receipt: Receipt): void {
    const { header, body, withheld } = receipt;
    if (header.kind === 'principal') {
      this.#enrol(receipt);
    }
    const votes = body.votes ?? [];
    if (!Array.isArray(votes) || votes.length > 0 || Object.hasOwn(withheld, 'votes')) {
      this.#check(receipt);
    }
  }

  get summary(): Finding {
    const checked = `${counted(this.#votes, 'vote')} validly signed, each by a principal of the log.`;
    if (this.#entriesLeftOpen > 0) {
      const open = countedEntries(this.#entriesLeftOpen);
      return notChecked(`In ${open} the votes are unsigned or withheld. Elsewhere: ${checked}`);
    }
    return this.#votes > 0 ? pass(checked) : notChecked('The log has no votes.');
  }

  #recordsOf(id: string): PrincipalRecord[] {
    return JSON.parse(this.#principals.get(id) ?? '[]') as PrincipalRecord[];
  }

  #enrol(receipt: Receipt): void {
    let record: PrincipalRecord | undefined;
    try {
      record = recordOf(receipt);
    } catch (thrown) {
      this.#failures.add('votes', receipt.header.index, messageOf(thrown));
    }
    if (record === undefined) {
      return;
    }
    // Roles can change back and forth at every sign-in, and the first record of each set says it all.
    const records = this.#recordsOf(record.id);
    if (!records.map(termsOf).includes(termsOf(record))) {
      this.#principals.set(record.id, JSON.stringify([...records, record]));
    }
  }

  #check(receipt: Receipt): void {
    // Looked up first, so that a ledger that fails is never taken for a bad vote.
    const voters = votersOf(receipt);
    const records = new Map([...new Set(voters)].map((id) => [id, this.#recordsOf(id)]));
    const { status, detail } = attempt(() =>
      checkVotesAgainst({ primitives: this.#primitives, receipt }, (id) => records.get(id) ?? []),
    );
    if (status === 'fail') {
      this.#failures.add('votes', receipt.header.index, detail);
    } else if (status === 'pass') {
      this.#votes += voters.length;
    } else {
      this.#entriesLeftOpen++;
    }
  }
}
