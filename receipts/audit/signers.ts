import { AUDIT_LIMITS } from '../../contracts/schemas/log.js';
import type { Header, Receipt } from '../../contracts/schemas/receipt.js';
import { fromBase64 } from '../bytes.js';
import { canonicalBytes } from '../canonical.js';
import { counted, notChecked, pass, type Finding } from '../checks/finding.js';
import { checkSignature, findingOnSignature } from '../checks/signature.js';
import { TrustedKeys, type Coverage } from '../checks/trusted-keys.js';
import { bearsOnTrust, Keyring } from '../keyring.js';
import type { PublicKey } from '../keys.js';
import type { Primitives } from '../primitives.js';
import { countedEntries, span, type Failures } from './report.js';

const MAX_RUNS_NAMED = 5;
const TOO_MANY = `The log changes its key more than ${AUDIT_LIMITS.keyEntries} times, which is more than an audit follows.`;

/** Entries in a row that name one key. */
interface Run {
  keyId: string;
  first: number;
  last: number;
}

/** `savedSize` is that of a saved checkpoint that the log is known to extend, and else 0. */
export function coverageAt(index: number, savedSize: number): Coverage {
  return () => (index < savedSize ? savedSize : undefined);
}

/**
 * Checks each signature as it comes. Trust is judged at the end, because the news that a key is
 * compromised comes after what it signed.
 */
export class Signers {
  readonly keyring: Keyring;
  /** What the supplied keys cover, where that is not everything. */
  readonly notes: string[] = [];

  readonly #primitives: Primitives;
  readonly #failures: Failures;
  readonly #supplied: PublicKey[];
  readonly #runs: Run[] = [];
  readonly #pending: Promise<void>[] = [];
  #keyEntries = 0;
  #signed = 0;
  #ofUnknownKeys = 0;

  constructor(primitives: Primitives, failures: Failures, supplied: PublicKey[]) {
    this.#primitives = primitives;
    this.#failures = failures;
    this.#supplied = supplied;
    this.keyring = new Keyring(primitives, supplied, []);
  }

  add(receipt: Receipt, areFieldsSound: boolean): void {
    const { header } = receipt;
    this.#extendRun(header);
    if (header.kind !== 'key') {
      return this.#checkAside(receipt);
    }
    // A first key is known only from the entry that it signs.
    const keyring = this.keyring.get(header.keyId)
      ? this.keyring
      : new Keyring(this.#primitives, [], [receipt]);
    const finding = checkSignature(this.#primitives, receipt, keyring);
    this.#record(header.index, finding);
    if (areFieldsSound && finding.status !== 'fail') {
      this.#learn(receipt);
    }
  }

  /** The signatures that are being checked on other threads. */
  get pending(): number {
    return this.#pending.length;
  }

  /** Waits for all but the newest of those. */
  async settle(leaving: number): Promise<void> {
    await Promise.all(this.#pending.splice(0, this.#pending.length - leaving));
  }

  end(savedSize: number): TrustedKeys {
    const trusted = new TrustedKeys({
      supplied: this.#supplied,
      keyring: this.keyring,
      isSound: () => true,
      coverageOf: ({ header }) => coverageAt(header.index, savedSize),
    });
    const covered = this.#runs.flatMap((run) => this.#judge(run, trusted, savedSize) ?? []);
    this.#explain(covered, trusted);
    return trusted;
  }

  get signatureSummary(): Finding {
    const unknown = countedEntries(this.#ofUnknownKeys);
    return this.#ofUnknownKeys > 0
      ? notChecked(`For ${unknown}, the key was neither supplied nor introduced by the log.`)
      : pass(`${counted(this.#signed, 'header')} signed, each by the key that it names.`);
  }

  get trustSummary(): Finding {
    const keys = counted(new Set(this.#runs.map(({ keyId }) => keyId)).size, 'signing key');
    return pass(`${keys}, each supplied or reached by signed rotations.`);
  }

  /** Nothing that follows depends on the signature of an entry that is not about a key. */
  #checkAside(receipt: Receipt): void {
    const { index, keyId } = receipt.header;
    const key = this.keyring.get(keyId);
    const checking =
      key &&
      this.#primitives.verifyAside?.(
        key.bytes,
        canonicalBytes(receipt.header),
        fromBase64(receipt.signature),
      );
    if (checking === undefined) {
      return this.#record(index, checkSignature(this.#primitives, receipt, this.keyring));
    }
    this.#pending.push(
      checking.then((holds) => this.#record(index, findingOnSignature(keyId, holds))),
    );
  }

  #record(index: number, { status, detail }: Finding): void {
    if (status === 'fail') {
      this.#failures.add('signature', index, detail);
    } else if (status === 'pass') {
      this.#signed++;
    } else {
      this.#ofUnknownKeys++;
    }
  }

  #learn(receipt: Receipt): void {
    const { header, body, withheld } = receipt;
    let fault: string | undefined;
    if (Object.hasOwn(withheld, 'event') || Object.hasOwn(withheld, 'key')) {
      fault = 'A key entry must show its event and its key.';
    } else if (bearsOnTrust(receipt)) {
      // The keyring keeps the entry, so it is given only what it reads.
      const lean = { ...receipt, body: { event: body.event ?? null, key: body.key ?? null } };
      fault = ++this.#keyEntries > AUDIT_LIMITS.keyEntries ? TOO_MANY : this.keyring.add(lean);
    }
    if (fault !== undefined) {
      this.#failures.add('key_trust', header.index, fault);
    }
  }

  #extendRun({ keyId, index }: Header): void {
    const run = this.#runs.at(-1);
    if (run?.keyId === keyId) {
      run.last = index;
    } else if (this.#runs.length < AUDIT_LIMITS.keyEntries) {
      this.#runs.push({ keyId, first: index, last: index });
    } else {
      this.#failures.add('key_trust', index, TOO_MANY);
    }
  }

  /** Gives the part of a run that is trusted. */
  #judge(run: Run, trusted: TrustedKeys, savedSize: number): Run | undefined {
    const { keyId, first, last } = run;
    // Within a run, trust can end only with the key's term or with the saved checkpoint.
    const turningPoints = [first, this.keyring.termOf(keyId).last + 1, savedSize]
      .filter((index) => index >= first && index <= last)
      .sort((one, other) => one - other);
    for (const index of turningPoints) {
      const doubt = trusted.doubt(keyId, index, coverageAt(index, savedSize));
      if (doubt !== undefined) {
        this.#failures.add('key_trust', index, `${doubt} This concerns ${span(index, last)}.`);
        return index > first ? { ...run, last: index - 1 } : undefined;
      }
    }
    return run;
  }

  #explain(covered: Run[], trusted: TrustedKeys): void {
    if (this.#failures.findingOf('key_trust') === undefined) {
      return;
    }
    const spans: Run[] = [];
    for (const run of covered) {
      const previous = spans.at(-1);
      if (previous?.last === run.first - 1) {
        previous.last = run.last;
      } else {
        spans.push({ ...run });
      }
    }
    const named = spans.slice(0, MAX_RUNS_NAMED).map(({ first, last }) => span(first, last));
    const more = spans.length > MAX_RUNS_NAMED ? ', and more' : '';
    this.notes.push(`The supplied keys vouch for ${named.join(' and ') || 'no entry'}${more}.`);

    const firstKey = this.#runs.find(({ first }) => first === 0)?.keyId;
    if (firstKey !== undefined && !trusted.has(firstKey) && spans.length > 0) {
      this.notes.push(
        `Trust passes from a key to its successor, never back. The log begins with key ${firstKey}: get that one from a source that you trust.`,
      );
    }
  }
}
