import type { ErrorObject } from 'ajv';
import { POLICY_LIMITS } from '../limits.js';
import { clip } from '../wording.js';
import { parsePointer } from './subschemas.js';

/** One way in which a value breaks a schema. It never quotes the value. */
export interface Violation {
  /** A dotted path, empty for the value as a whole. */
  field: string;
  predicate: string;
  isMissing: boolean;
}

interface Params {
  missingProperty?: string;
  additionalProperty?: string;
  unevaluatedProperty?: string;
  passingSchemas?: number[] | null;
}

function fieldAt(path: string[]): string {
  return clip(path.join('.'), POLICY_LIMITS.aboutLength);
}

export function undeclaredField(path: string[]): Violation {
  return { field: fieldAt(path), predicate: 'is not declared in the schema', isMissing: false };
}

/** Such an error only sums up those of its branches, which are listed too. */
function isSummary({ keyword, params }: ErrorObject<string, Params>): boolean {
  return keyword === 'if' || keyword === 'anyOf' || (keyword === 'oneOf' && !params.passingSchemas);
}

function toViolation({ instancePath, params, message }: ErrorObject<string, Params>): Violation {
  const path = parsePointer(instancePath);
  if (params.missingProperty !== undefined) {
    const field = fieldAt([...path, params.missingProperty]);
    return { field, predicate: 'is required', isMissing: true };
  }
  const extra = params.additionalProperty ?? params.unevaluatedProperty;
  return extra === undefined
    ? { field: fieldAt(path), predicate: message ?? 'is not valid', isMissing: false }
    : undeclaredField([...path, extra]);
}

export function toViolations(errors: ErrorObject[]): Violation[] {
  const details = errors.filter((error) => !isSummary(error));
  return (details.length > 0 ? details : errors).map(toViolation);
}

/** Drops repeats and sorts, so that the order of keys, which Postgres changes, does not show. */
export function tidy(violations: Violation[]): Violation[] {
  const byText = new Map(violations.map((each) => [`${each.field} ${each.predicate}`, each]));
  return [...byText].sort(([one], [other]) => (one < other ? -1 : 1)).map(([, each]) => each);
}

/** `whole` names the value that was checked, such as `input`. */
export function describeViolation(whole: string, { field, predicate }: Violation): string {
  // A caller chooses the name of an undeclared field, and could otherwise write a sentence here.
  const shown = /^[\w.-]*$/.test(field) ? field : JSON.stringify(field);
  return `${field ? `${whole}.${shown}` : whole} ${predicate}`;
}
