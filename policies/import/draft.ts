import type { z } from 'zod';
import { LIMITS } from '../../contracts/limits.js';
import type { DocumentKind } from '../../contracts/schemas/release.js';
import type { DOCUMENT_SCHEMAS } from '../documents.js';
import type { Path } from '../flaw.js';
import { clip, quote } from '../wording.js';
import type { Part } from './part.js';

/** A native document as an author would write it. Members that are `undefined` are left out later. */
export type Native<Kind extends DocumentKind = DocumentKind> = z.input<
  (typeof DOCUMENT_SCHEMAS)[Kind]
>;

export interface Draft {
  document: Native;
  /** Where to point if the document turns out not to be valid. */
  origin: Part;
}

/** Takes all the parts of one format at once, because they may refer to one another. */
export type Importer = (parts: Part[]) => Draft[];

/** None of the formats rates its actions. The default envelope asks nothing of a small one. */
export const ANY_ACTION: Native<'Decision'>['actions'] = { '*': { blastRadius: 'small' } };

export const FIRST_VERSION = '1';

/** The nearest name that a decision can have. */
export function toDecisionName(text: string): string {
  const plain = text.replace(/[^\w.-]+/g, '-');
  return (/^[A-Za-z]/.test(plain) ? plain : `decision-${plain}`).slice(0, 100);
}

/** The same, with a warning if callers will have to use another name than they did. */
export function nameDecision(text: string, part: Part, path: Path): string {
  const name = toDecisionName(text);
  if (name !== text) {
    const cause = `${quote(text)} cannot name a decision, and becomes "${name}"`;
    part.warn(path, cause, 'Use that name in requests.');
  }
  return name;
}

/** A glob that matches this text and no other. */
export function exactGlob(text: string): string {
  return text.replace(/[*?[]/g, '[$&]');
}

/** For what is forbidden. Whether a star was meant as a pattern or not, the name stays forbidden. */
export function forbiddingGlobs(names: string[]): string[] {
  return [...new Set(names.flatMap((name) => [name, exactGlob(name)]))];
}

export const NUMBER_FIX = 'Write a number, with no quotes and no separators.';

/** As a bound, such text would never be compared with a number. */
export function looksLikeNumber(text: string): boolean {
  return /^\s*[-+]?\d[\d_,. ]*$/.test(text);
}

/** Keeps sections with nothing in them out of the printed document. */
export function unlessEmpty<Section extends object>(section: Section): Section | undefined {
  return Object.values(section).some((member) => member !== undefined) ? section : undefined;
}

/** Gathers facts that restrict nothing into a description, one a line. */
export function describe(
  lead: string | undefined,
  facts: Record<string, string | string[] | undefined> = {},
): string | undefined {
  const lines = Object.entries(facts).map(([name, fact = []]) => {
    const text = [fact].flat().join(', ');
    return text && `${name}: ${text}`;
  });
  return clip([lead, ...lines].filter(Boolean).join('\n'), LIMITS.textLength) || undefined;
}
