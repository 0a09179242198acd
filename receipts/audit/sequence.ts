import type { Header } from '../../contracts/schemas/receipt.js';
import { quote } from '../json-text.js';
import type { Ledger } from './ledger.js';
import { span, type Failures } from './report.js';

/** Indexes run from 0 without a gap, in one log, with unique ids and times that never go back. */
export class Sequence {
  /** The index that is due. */
  next = 0;
  /** Whether every entry so far was there, in its place. */
  isWhole = true;

  readonly #failures: Failures;
  readonly #ids: Ledger;
  #origin?: string;
  #last?: Header;
  /** A gap after a line that could not be read is no second fault. */
  #isGapExplained = false;

  constructor(failures: Failures, ids: Ledger) {
    this.#failures = failures;
    this.#ids = ids;
  }

  /** Notes that a line gave no entry. */
  skip(): void {
    this.isWhole = false;
    this.#isGapExplained = true;
  }

  /** False for an entry whose place has passed, which is checked no further. */
  admit(header: Header): boolean {
    const { index } = header;
    if (index !== this.next) {
      this.isWhole = false;
      if (index < this.next || !this.#isGapExplained) {
        this.#failures.add('sequence', this.next, this.#describeBreak(index));
      }
    }
    if (index < this.next) {
      return false;
    }
    const fault = this.#findFault(header);
    if (fault !== undefined) {
      this.#failures.add('sequence', index, fault);
    }
    this.next = index + 1;
    this.#last = header;
    this.#isGapExplained = false;
    return true;
  }

  /** `size` is that of the export's checkpoint. */
  end(size: number): void {
    if (this.next < size && !this.#isGapExplained) {
      this.isWhole = false;
      const cause = `The file ends here, but its checkpoint has the size ${size}. It was cut short, and lacks ${span(this.next, size - 1)}.`;
      this.#failures.add('sequence', this.next, cause);
    }
  }

  #describeBreak(index: number): string {
    if (this.next === 0) {
      return `The file begins at entry ${index}, so it is not a whole log. An export made with "from" cannot be audited alone.`;
    }
    return index < this.next
      ? `Its place holds an entry with the index ${index}, which was repeated, moved or slipped in.`
      : `It was dropped or moved: entry ${index} is in its place.`;
  }

  #findFault({ log, id, index, sealedAt }: Header): string | undefined {
    this.#origin ??= log;
    if (log !== this.#origin) {
      return `It is of the log ${quote(log)}, not of ${quote(this.#origin)}.`;
    }
    const twin = this.#ids.get(id);
    if (twin !== undefined) {
      return `Entry ${twin} has the same id, ${quote(id)}.`;
    }
    this.#ids.set(id, String(index));
    const last = this.#last;
    return last && Date.parse(sealedAt) < Date.parse(last.sealedAt)
      ? `It was sealed at ${sealedAt}, before entry ${last.index}.`
      : undefined;
  }
}
