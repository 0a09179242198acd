import { messageOf } from '../../contracts/errors.js';
import { AUDIT_LIMITS, type Damage } from '../../contracts/schemas/log.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { parseSavedCheckpoint, type Checkpoint } from '../checkpoint.js';
import { checkFields } from '../checks/fields.js';
import { attempt, notChecked, pass, type Finding } from '../checks/finding.js';
import { leafOf } from '../entry.js';
import { readKeys, type KeySource } from '../keys.js';
import { leafHash } from '../merkle.js';
import { refuseUnknown } from '../option-names.js';
import { portable, type Primitives } from '../primitives.js';
import { Ballots } from './ballots.js';
import { Chains } from './chains.js';
import { checkRoot, checkSaved } from './checkpoints.js';
import { Erasures } from './erasures.js';
import { Inclusions } from './inclusions.js';
import type { Ledger } from './ledger.js';
import { readLine } from './line.js';
import {
  countedEntries,
  Failures,
  INCOMPLETE,
  LOG_CHECK_NAMES,
  span,
  type LogCheckName,
  type LogVerification,
} from './report.js';
import { Sequence } from './sequence.js';
import { Signers } from './signers.js';
import { Tree } from './tree.js';

export interface AuditOptions {
  /** The keys to trust. A key inside the log is trusted only through one of these. */
  keys: KeySource;
  /** The text of a checkpoint that was saved earlier, out of the operator's reach. */
  checkpoint?: string;
  /** Makes an empty ledger. Each is a `Map` unless this is set, and memory then grows with the log. */
  openLedger?: () => Ledger;
}

/** A line of an export: its text, its parsed value, or the error that kept it from being read. */
export type LogLine = string | object | Error;

type Lines = Iterable<LogLine> | AsyncIterable<LogLine>;

const MAX_CAUSE_LENGTH = 300;
const MAX_PENDING_SIGNATURES = 256;

class Audit {
  readonly #primitives: Primitives;
  readonly #failures = new Failures();
  readonly #saved?: Checkpoint;
  readonly #sequence: Sequence;
  readonly #signers: Signers;
  readonly #chains: Chains;
  readonly #ballots: Ballots;
  readonly #erasures: Erasures;
  readonly #inclusions: Inclusions;
  readonly #tree: Tree;
  #lines = 0;
  #unreadable = 0;
  #entries = 0;

  constructor(primitives: Primitives, options: AuditOptions) {
    const { keys, checkpoint, openLedger = () => new Map<string, string>() } = options;
    const failures = this.#failures;
    this.#primitives = primitives;
    this.#signers = new Signers(primitives, failures, readKeys(primitives, keys));
    try {
      this.#saved = checkpoint === undefined ? undefined : parseSavedCheckpoint(checkpoint);
    } catch (thrown) {
      const cause = `The saved checkpoint cannot be used. ${messageOf(thrown)}`;
      failures.add('consistency', undefined, cause);
    }
    this.#sequence = new Sequence(failures, openLedger());
    this.#chains = new Chains(failures, openLedger());
    this.#ballots = new Ballots(primitives, failures, openLedger());
    this.#erasures = new Erasures(failures, openLedger());
    this.#inclusions = new Inclusions(primitives, failures, this.#signers.keyring);
    this.#tree = new Tree(primitives, this.#saved);
  }

  async run(lines: Lines): Promise<LogVerification> {
    for await (const line of lines) {
      this.#read(line);
      if (this.#hasGivenUp) {
        break;
      }
      if (this.#signers.pending >= MAX_PENDING_SIGNATURES) {
        await this.#signers.settle(MAX_PENDING_SIGNATURES / 2);
      }
    }
    await this.#signers.settle(0);
    return this.#finish();
  }

  get #hasGivenUp(): boolean {
    return this.#unreadable >= AUDIT_LIMITS.unreadableLines;
  }

  #read(line: LogLine): void {
    this.#lines++;
    if (line instanceof Error) {
      return this.#refuse(line);
    }
    if (typeof line === 'string' && line.trim() === '') {
      return;
    }
    let value: Receipt | Damage;
    let leaf: string;
    try {
      value = readLine(line, this.#lines);
      leaf = 'damaged' in value ? '' : leafOf(value);
    } catch (thrown) {
      return this.#refuse(thrown);
    }
    if ('damaged' in value) {
      const said = JSON.stringify(value.damaged.cause.slice(0, MAX_CAUSE_LENGTH));
      const cause = `The server could not export it, and says: ${said}`;
      this.#failures.add('sequence', value.damaged.index, cause);
      this.#sequence.skip();
    } else if (this.#sequence.admit(value.header)) {
      this.#check(value, leafHash(this.#primitives, leaf));
    }
  }

  #finish(): LogVerification {
    this.#conclude();
    const summaries = this.#summaries();
    const checks = LOG_CHECK_NAMES.map((name) => {
      const isSettled = this.#sequence.isWhole || name === 'format' || name === 'consistency';
      const finding = this.#failures.findingOf(name) ?? (isSettled ? summaries[name] : INCOMPLETE);
      return { name, ...finding };
    });
    const failure = this.#failures.first;
    const verdict = failure ? { failure } : { checkpoint: this.#inclusions.head?.text };
    return { valid: !failure, checks, ...verdict, entries: this.#entries, notes: this.#notes() };
  }

  #refuse(thrown: unknown): void {
    const cause = `Line ${this.#lines} cannot be read. ${messageOf(thrown)}`;
    this.#failures.add('format', this.#sequence.next, cause);
    this.#sequence.skip();
    this.#unreadable++;
  }

  #check(receipt: Receipt, hash: Uint8Array): void {
    const fields = attempt(() => checkFields(this.#primitives, receipt));
    if (fields.status === 'fail') {
      this.#failures.add('fields', receipt.header.index, fields.detail);
    }
    this.#signers.add(receipt, fields.status === 'pass');
    this.#chains.add(receipt.header, hash);
    this.#ballots.add(receipt);
    this.#erasures.add(receipt);
    this.#inclusions.add(receipt, hash, (head) => this.#tree.isAt(head));
    if (this.#sequence.isWhole) {
      this.#tree.add(hash);
    }
    this.#entries++;
  }

  /** The checks that need the whole log. */
  #conclude(): void {
    const failures = this.#failures;
    const head = this.#inclusions.head?.checkpoint;
    if (this.#entries === 0 && failures.first?.index === undefined) {
      failures.add('format', 0, 'The file holds no entry. Even a new log has one.');
      this.#sequence.skip();
    }
    this.#sequence.end(head?.size ?? 0);
    this.#inclusions.end();
    const { isWhole } = this.#sequence;
    if (isWhole) {
      this.#erasures.end();
    }
    const savedSize = (this.#tree.matchedSaved && this.#saved?.size) || 0;
    const trusted = this.#signers.end(savedSize);
    if (head === undefined) {
      failures.add('root', undefined, 'The file holds no checkpoint that can be read.');
      if (this.#saved) {
        failures.add('consistency', undefined, 'There is no checkpoint to compare it with.');
      }
      return;
    }
    const { keyring } = this.#signers;
    const ending = { failures, keyring, trusted, tree: this.#tree, isWhole, head };
    checkRoot(ending, savedSize);
    if (this.#saved) {
      checkSaved(ending, this.#saved);
    }
  }

  /** What each check has shown, if it did not fail. */
  #summaries(): Record<LogCheckName, Finding> {
    const entries = countedEntries(this.#entries);
    return {
      format: pass('Every line is well formed.'),
      sequence: pass(`${entries} of one log, gapless from 0, with unique ids and in time order.`),
      fields: pass('Every body matches its header.'),
      signature: this.#signers.signatureSummary,
      key_trust: this.#signers.trustSummary,
      chain: this.#chains.summary,
      votes: this.#ballots.summary,
      erasure: this.#erasures.summary,
      inclusion: pass("Every entry's own proof leads to its checkpoint."),
      root: pass(`The entries give the root of the signed checkpoint of size ${this.#entries}.`),
      consistency: this.#saved
        ? pass(`The log extends the saved checkpoint of size ${this.#saved.size}.`)
        : notChecked('No saved checkpoint was given.'),
    };
  }

  #notes(): string[] {
    const notes = [...this.#signers.notes];
    if (this.#hasGivenUp) {
      notes.push(`The audit stopped after ${this.#unreadable} lines that could not be read.`);
    }
    if (this.#saved === undefined) {
      notes.push(
        'Completeness is unproven: without a saved checkpoint, a rewritten or shortened log would not show.',
      );
    } else if (this.#tree.matchedSaved && this.#saved.size < this.#tree.size) {
      const later = span(this.#saved.size, this.#tree.size - 1);
      notes.push(`The saved checkpoint does not cover ${later}.`);
    }
    return notes;
  }
}

/** `auditLog`, on the primitives of the caller's choice. */
export async function auditLogWith(
  primitives: Primitives,
  lines: Lines,
  options: AuditOptions,
): Promise<LogVerification> {
  return new Audit(primitives, options).run(lines);
}

/**
 * Audits an export of a whole log offline, a line at a time. Whatever is wrong with the log is
 * reported, never thrown. Keys that cannot be read throw, and so does whatever `lines` or a ledger throws.
 */
export async function auditLog(lines: Lines, options: AuditOptions): Promise<LogVerification> {
  refuseUnknown(options, ['keys', 'checkpoint', 'openLedger']);
  return auditLogWith(portable, lines, options);
}
