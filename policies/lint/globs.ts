import { ANY_TYPE } from '../actions.js';
import { compileGlobs } from '../glob.js';
import type { Policy } from '../policy.js';

const SET = /\[(?:![^]|[^!])[^\]]*\]/gu;

export interface Glob {
  text: string;
  /** For one with wildcards: its text with `?` in place of each set. */
  outline?: string;
}

export function readGlob(text: string): Glob {
  return /[*?[]/.test(text) ? { text, outline: text.replace(SET, '?') } : { text };
}

/** Tests whether one of `globs` matches every text that another glob does. Where unsure, it says no. */
export function compileCover(globs: string[]): (glob: Glob) => boolean {
  if (globs.includes('*')) {
    return () => true;
  }
  const matches = compileGlobs(globs);
  // Only a star of these can match the wildcards in an outline, and a star matches whatever they would.
  const matchesOutline = compileGlobs(globs.filter((glob) => !/[?[]/.test(glob)));
  const written = new Set(globs);
  return ({ text, outline }) =>
    written.has(text) || (outline === undefined ? matches(text) : matchesOutline(outline));
}

/** The keys of a policy's `actions` under which an action that the glob matches can fall. */
export function declarationsMatching({ actions }: Policy, glob: string): string[] {
  if (readGlob(glob).outline === undefined) {
    return [glob, ANY_TYPE].filter((type) => Object.hasOwn(actions, type)).slice(0, 1);
  }
  const matches = compileGlobs([glob]);
  return Object.keys(actions).filter((type) => type === ANY_TYPE || matches(type));
}
