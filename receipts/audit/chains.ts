import type { Header } from '../../contracts/schemas/receipt.js';
import { toBase64 } from '../bytes.js';
import { counted, pass, type Finding } from '../checks/finding.js';
import type { Ledger } from './ledger.js';
import type { Failures } from './report.js';

/** Each entry names the one before it in its chain, and the first names none. */
export class Chains {
  readonly #failures: Failures;
  /** By chain, the leaf hash and the index of its last entry. */
  readonly #ends: Ledger;
  #links = 0;

  constructor(failures: Failures, ends: Ledger) {
    this.#failures = failures;
    this.#ends = ends;
  }

  add({ chain, index, previous }: Header, leafHash: Uint8Array): void {
    const [hash, before] = this.#ends.get(chain)?.split(' ') ?? [];
    this.#ends.set(chain, `${toBase64(leafHash)} ${index}`);
    if (previous !== hash) {
      const cause =
        hash === undefined
          ? 'It follows an entry that its chain does not have.'
          : `It does not follow entry ${before}, which comes before it in its chain.`;
      this.#failures.add('chain', index, cause);
    }
    this.#links += previous === undefined ? 0 : 1;
  }

  get summary(): Finding {
    return pass(`Every chain is unbroken: ${counted(this.#links, 'link')}.`);
  }
}
