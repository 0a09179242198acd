import type { Span, Words } from '../../contracts/gate.js';
import { RISKS } from '../../contracts/scales.js';
import { Refusal } from '../cel/failure.js';
import { toCel } from '../cel/values.js';
import type { Shelf } from '../library.js';
import { POLICY_LIMITS } from '../limits.js';
import type { Meter } from '../meter.js';
import { quote } from '../wording.js';
import { fold } from './fold.js';
import { findTerms, type WordList } from './list.js';

/** Labels and score cover every match, however few spans are kept. */
class Tally {
  readonly labels = new Set<string>();
  readonly spans: Span[] = [];
  count = 0;
  /** The place in `RISKS` of the most severe term, from 1. */
  rank = 0;

  add(span: Span): void {
    this.count++;
    this.labels.add(span.label);
    this.rank = Math.max(this.rank, RISKS.indexOf(span.severity) + 1);
    if (this.spans.length < POLICY_LIMITS.spans) {
      this.spans.push(span);
    }
  }

  get findings(): Omit<Words, 'lists'> {
    return { labels: [...this.labels].sort(), score: this.rank / RISKS.length, spans: this.spans };
  }
}

/** Runs `words()` for one run of the gate, and keeps what it found as evidence. */
export class Scanner {
  readonly #shelf: Shelf;
  #all?: Tally;
  #lists?: Set<WordList>;
  #results?: Map<string, Map<string, unknown>>;

  constructor(shelf: Shelf) {
    this.#shelf = shelf;
  }

  /** Absent if no list was read. */
  get words(): Words | undefined {
    const lists = [...(this.#lists ?? [])].map(({ name, version }) => ({ name, version }));
    return this.#all && { ...this.#all.findings, lists };
  }

  scan(text: string, glob: string, field: string, meter: Meter): unknown {
    const key = `${field} ${glob}`;
    this.#results ??= new Map<string, Map<string, unknown>>();
    const results = this.#results.get(key) ?? new Map<string, unknown>();
    this.#results.set(key, results);
    if (!results.has(text)) {
      results.set(text, this.#scanAnew(text, glob, field, meter));
    }
    return results.get(text);
  }

  #scanAnew(text: string, glob: string, field: string, meter: Meter): unknown {
    const lists = this.#shelf.wordLists(glob);
    if (lists.length === 0) {
      throw new Refusal(`no word list is named ${quote(glob)}`);
    }
    meter.spend(2 * text.length);
    const folded = fold(text);
    const own = new Tally();
    const all = (this.#all ??= new Tally());
    for (const list of lists) {
      (this.#lists ??= new Set()).add(list);
      const source = { ...(list.language && { language: list.language }), list: list.name };
      for (const found of findTerms(list, folded, meter)) {
        const span = { field, ...found, ...source };
        own.add(span);
        all.add(span);
      }
    }
    const severity = RISKS[own.rank - 1] ?? 'none';
    return toCel({ matched: own.count > 0, count: own.count, severity, ...own.findings });
  }
}
