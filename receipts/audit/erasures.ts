import { z } from 'zod';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { counted, pass, type Finding } from '../checks/finding.js';
import { quote } from '../json-text.js';
import type { Ledger } from './ledger.js';
import type { Failures } from './report.js';

const erasedSchema = z.object({ index: z.int(), id: z.string(), fields: z.array(z.string()) });
type Erased = z.infer<typeof erasedSchema>;

const SETTLED = '';

/** Each withheld field is named by a later `erasure` entry. Otherwise it was hidden, not erased. */
export class Erasures {
  readonly #failures: Failures;
  /** For each withheld field, its entry's index and its name as JSON, until an erasure names it. */
  readonly #fields: Ledger;
  #withheld = 0;
  #settled = 0;

  constructor(failures: Failures, fields: Ledger) {
    this.#failures = failures;
    this.#fields = fields;
  }

  add({ header, body, withheld }: Receipt): void {
    const { kind, index, id } = header;
    if (kind === 'erasure' && Array.isArray(body.entries)) {
      for (const item of body.entries) {
        this.#settle(erasedSchema.safeParse(item).data);
      }
    }
    for (const field of Object.keys(withheld)) {
      this.#fields.set(JSON.stringify([index, id, field]), JSON.stringify([index, field]));
      this.#withheld++;
    }
  }

  /** Only for a whole log, since a missing entry may be the erasure. */
  end(): void {
    for (const value of this.#settled < this.#withheld ? this.#fields.values() : []) {
      if (value !== SETTLED) {
        const [index, field] = JSON.parse(value) as [number, string];
        const cause = `The field ${quote(field)} is withheld, and no later erasure entry names it.`;
        this.#failures.add('erasure', index, cause);
      }
    }
  }

  get summary(): Finding {
    return this.#withheld === 0
      ? pass('No field is withheld.')
      : pass(`${counted(this.#withheld, 'field')} withheld, each named by an erasure entry.`);
  }

  #settle(erased: Erased | undefined): void {
    for (const field of erased?.fields ?? []) {
      const key = JSON.stringify([erased?.index, erased?.id, field]);
      if ((this.#fields.get(key) ?? SETTLED) !== SETTLED) {
        this.#fields.set(key, SETTLED);
        this.#settled++;
      }
    }
  }
}
