import type { PolicyDocument } from '../documents.js';
import type { Flaw, Path } from '../flaw.js';

/** An error blocks a release, so it is given only for what is certain. */
export const SEVERITY_OF = {
  UNKNOWN_FIELD: 'error',
  TYPE_MISMATCH: 'error',
  IMPOSSIBLE_VALUE: 'error',
  FIELD_NEVER_PRESENT: 'warning',
  LEVELS_ORDERED_AS_TEXT: 'warning',
  ZONED_TIME_CALL: 'warning',
  RULE_SHADOWED: 'warning',
  RULE_PARTLY_SHADOWED: 'warning',
  RULE_POINTLESS: 'warning',
  TYPE_UNDECLARED: 'warning',
  TYPE_PROHIBITED: 'warning',
  CONDITION_NEVER_TRUE: 'warning',
  WINDOW_NEVER_MATCHES: 'warning',
  NOTHING_ALLOWED: 'warning',
  ACTION_ABOVE_MAXIMUM: 'warning',
  ACTION_NOT_ALLOWED: 'warning',
  ACTION_LACKS_TRAIT: 'warning',
  RUNG_UNREACHABLE: 'warning',
  VERIFY_TIMEOUT_TOO_LONG: 'warning',
  TTL_TOO_SHORT: 'warning',
  NO_TOOL_CALLS: 'warning',
  MANDATE_INCOMPLETE: 'warning',
  UNKNOWN_REFERENCE: 'warning',
  LIMIT_UNMEASURED: 'warning',
  PROFILE_ENDS_OPEN: 'warning',
  SHARED_BUDGET_DIFFERS: 'warning',
  SHADOW_ALONE: 'warning',
} as const;
export type LintCode = keyof typeof SEVERITY_OF;

/** Something amiss in a document that compiles. */
export interface Lint extends Flaw {
  document: PolicyDocument;
  severity: 'error' | 'warning';
  code: string;
}

/** Takes a finding about the document that is being linted. */
export type Note = (code: LintCode, flaw: Flaw) => void;

export function under(note: Note, ...prefix: Path): Note {
  return (code, flaw) => note(code, { ...flaw, path: [...prefix, ...flaw.path] });
}
