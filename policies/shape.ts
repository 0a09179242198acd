import { z } from 'zod';
import { findJsonFault, findTextFault, isPlainObject } from '../contracts/json.js';
import { LIMITS } from '../contracts/limits.js';
import type { Flaw, Path, Report } from './flaw.js';
import { POLICY_LIMITS } from './limits.js';
import { clip, closest, quote, suggest } from './wording.js';

type Issue = z.core.$ZodIssue;

const BOUNDS = { maxBytes: LIMITS.policyFileBytes, maxNesting: LIMITS.nesting };

const TYPE_NAMES: Record<string, string> = {
  string: 'text, in quotes if it looks like a number or like true or false',
  number: 'a number, with no quotes and no unit',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map of keys and values',
  record: 'a map of keys and values',
};

const SIZE_UNITS: Record<string, string> = { string: ' characters', array: ' entries' };

export function describePlace(path: Path): string {
  const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
  return clip(steps.join('').replace(/^\./, ''), 200) || 'the document';
}

export function tooDeep(path: Path): Flaw {
  const cause = `the document is nested deeper than ${LIMITS.nesting} levels`;
  return { path, cause, fix: 'Flatten it. In a JSON Schema, move inner parts to $defs.' };
}

function describeValue(value: unknown): string {
  if (Array.isArray(value)) {
    return `a list of ${value.length}`;
  }
  if (isPlainObject(value)) {
    return 'a map';
  }
  if (value === null || value === '') {
    return 'empty';
  }
  return typeof value === 'string' ? quote(value) : JSON.stringify(value);
}

/** Finds the first member that cannot be stored, or that libraries would silently skip. */
function findUnstorable(value: unknown, path: Path): Flaw | undefined {
  if (!Array.isArray(value) && !isPlainObject(value)) {
    const fault = value === undefined ? undefined : findJsonFault(value, BOUNDS);
    const what = fault?.message.replace(' at the top', '');
    const fix = 'Use plain text, a finite number, true or false.';
    return fault && { path, cause: `${describePlace(path)} ${what}`, fix };
  }
  if (path.length >= LIMITS.nesting) {
    return tooDeep(path);
  }
  for (const [key, member] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    if (key === '__proto__' || findTextFault(String(key))) {
      const cause = `${quote(String(key))} cannot be a key`;
      return { path: [...path, key], atKey: true, cause, fix: 'Choose another name.' };
    }
    const flaw = findUnstorable(member, [...path, key]);
    if (flaw) {
      return flaw;
    }
  }
  return undefined;
}

function findBoundsFlaw(document: unknown): Flaw | undefined {
  // The size comes first: aliases can make a small file stand for a document too large to walk.
  const fault = findJsonFault(document, BOUNDS);
  if (fault?.kind === 'too_large') {
    const cause = `the document, with its aliases and envelope written out, ${fault.message}`;
    return { path: [], cause, fix: 'Split it into several decisions.' };
  }
  return findUnstorable(document, []);
}

function valueAt(document: unknown, path: Path): unknown {
  return path.reduce((value, step) => (value as Record<string, unknown> | null)?.[step], document);
}

/** The keys that `schema` knows in the object at `path`. */
function keysAt(schema: unknown, path: Path): string[] {
  const [step, ...rest] = path;
  if (schema instanceof z.ZodOptional) {
    return keysAt(schema.unwrap(), path);
  }
  if (schema instanceof z.ZodUnion) {
    return [...new Set(schema.options.flatMap((option) => keysAt(option, path)))];
  }
  if (schema instanceof z.ZodArray) {
    return keysAt(schema.element, rest);
  }
  if (schema instanceof z.ZodRecord) {
    return keysAt(schema.valueType, rest);
  }
  if (schema instanceof z.ZodObject) {
    return step === undefined ? Object.keys(schema.shape) : keysAt(schema.shape[step], rest);
  }
  return [];
}

/** Completes "It …", for the issues whose schema has no message of its own. */
function describeDemand(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      return `must be ${TYPE_NAMES[issue.expected] ?? issue.expected}`;
    case 'invalid_value':
      return `must be ${issue.values.length > 1 ? 'one of: ' : ''}${issue.values.join(', ')}`;
    case 'invalid_key':
      return 'must have a name of 1 to 200 characters';
    case 'too_big':
      return `must be at most ${issue.maximum}${SIZE_UNITS[issue.origin] ?? ''}`;
    case 'too_small':
      return issue.origin in SIZE_UNITS && issue.minimum === 1
        ? 'must not be empty'
        : `must be at least ${issue.minimum}${SIZE_UNITS[issue.origin] ?? ''}`;
    default:
      return undefined;
  }
}

/** Each of our unions is a word followed by a longer form, so the value shows which was meant. */
function resolveUnion(issue: Issue, document: unknown): Issue[] {
  if (issue.code !== 'invalid_union') {
    return [issue];
  }
  if (issue.errors.length === 0) {
    const values = (issue as { options?: string[] }).options ?? [];
    return [
      {
        code: 'invalid_value',
        values,
        path: issue.path,
        message: `must be one of: ${values.join(', ')}`,
      },
    ];
  }
  const value = valueAt(document, issue.path as Path);
  const meant = issue.errors[typeof value === 'object' && value !== null ? 1 : 0] ?? [];
  return meant.map((inner) => ({ ...inner, path: [...issue.path, ...inner.path] }));
}

function describeUnknownKey(path: Path, key: string, known: string[], value: unknown): Flaw {
  const place = { path: [...path, key], atKey: true };
  // Between braces, a comma ends unquoted text, and the remainder becomes a key with no value.
  const hint = value === null ? ' If it belongs to the text before it, quote that text.' : '';
  const fix = suggest(key, known, `Remove it, or use one of: ${known.join(', ')}.${hint}`);
  return { ...place, cause: `${quote(key)} is not a key of ${describePlace(path)}`, fix };
}

function describeIssue(issue: Issue, schema: z.ZodType, document: unknown): Flaw[] {
  const path = issue.path as Path;
  const value = valueAt(document, path);

  if (issue.code === 'unrecognized_keys') {
    const known = keysAt(schema, path);
    return issue.keys
      .slice(0, POLICY_LIMITS.problemsPerFile)
      .map((key) => describeUnknownKey(path, key, known, valueAt(value, [key])));
  }

  const demand = `It ${issue.message}.`;
  if (value === undefined) {
    const parent = path.slice(0, -1);
    const known = keysAt(schema, parent);
    const written = Object.keys(valueAt(document, parent) ?? {});
    const isMisspelt = written
      .slice(0, POLICY_LIMITS.problemsPerFile)
      .some((key) => !known.includes(key) && closest(key, known) === path.at(-1));
    const cause = `${describePlace(path)} is missing`;
    return isMisspelt ? [] : [{ path, cause, fix: `Add it. ${demand}` }];
  }

  const isWrongWord = issue.code === 'invalid_value' && typeof value === 'string';
  const fix = isWrongWord ? suggest(value, issue.values.map(String), demand) : demand;
  return [{ path, cause: `${describePlace(path)} cannot be ${describeValue(value)}`, fix }];
}

/** Parses a document, or reports at least one flaw. */
export function parseShape<Schema extends z.ZodType>(
  schema: Schema,
  document: unknown,
  report: Report,
): z.infer<Schema> | undefined {
  const boundsFlaw = findBoundsFlaw(document);
  if (boundsFlaw) {
    report(boundsFlaw);
    return undefined;
  }
  const parsed = schema.safeParse(document, { error: describeDemand });
  parsed.error?.issues
    .slice(0, POLICY_LIMITS.problemsPerFile)
    .flatMap((issue) => resolveUnion(issue, document))
    .flatMap((issue) => describeIssue(issue, schema, document))
    .forEach((flaw) => report(flaw));
  return parsed.data;
}
