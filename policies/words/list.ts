import type { Span } from '../../contracts/gate.js';
import type { WrittenWordList } from '../../contracts/schemas/rules.js';
import type { Written } from '../documents.js';
import type { Report } from '../flaw.js';
import type { Meter } from '../meter.js';
import { quote } from '../wording.js';
import { fold, isBoundary, type Folded } from './fold.js';

type Term = Pick<Span, 'term' | 'label' | 'severity'>;

interface Node {
  next?: Map<string, Node>;
  terms?: Term[];
}

export interface WordList extends Written, Omit<WrittenWordList, 'terms'> {
  /** The terms, as a tree of their folded characters. */
  root: Node;
}

export function compileWordList(
  { terms, ...list }: WrittenWordList & Written,
  report: Report,
): WordList {
  const root: Node = {};
  for (const [index, written] of terms.entries()) {
    const {
      term,
      label = list.name,
      severity = 'medium',
    } = typeof written === 'string' ? { term: written } : written;
    const characters = [...fold(term).characters.join('').trim()];
    if (characters.length === 0) {
      const cause = `nothing is left of ${quote(term)} without its spaces, quotes and accents`;
      report({ path: ['terms', index], cause, fix: 'Remove it.' });
    }
    let node = root;
    for (const character of characters) {
      const child = node.next?.get(character) ?? {};
      (node.next ??= new Map()).set(character, child);
      node = child;
    }
    (node.terms ??= []).push({ term, label, severity });
  }
  return { ...list, root };
}

/** From each place it reads no further than the longest term, so the time is linear in the text. */
export function* findTerms(
  { root }: WordList,
  text: Folded,
  meter: Meter,
): Generator<Term & Pick<Span, 'start' | 'end'>> {
  const { characters, starts, ends } = text;
  meter.spend(Math.ceil(characters.length / 4));
  for (let first = 0; first < characters.length; first++) {
    let node = root.next?.get(characters[first] ?? '');
    if (node === undefined || !isBoundary(text, first)) {
      continue;
    }
    let last = first;
    for (; node; node = node.next?.get(characters[++last] ?? '')) {
      for (const term of node.terms && isBoundary(text, last + 1) ? node.terms : []) {
        meter.spend(1);
        yield { start: starts[first] ?? 0, end: ends[last] ?? 0, ...term };
      }
    }
    meter.spend(Math.ceil((last - first) / 4));
  }
}
