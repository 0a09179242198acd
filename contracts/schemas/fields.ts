import { z } from 'zod';
import { CountersignError, type ErrorCode } from '../errors.js';
import { findTextFault, isPlainObject, type JsonObject } from '../json.js';
import { LIMITS } from '../limits.js';

/** Chosen by an author: a decision, a tenant. Safe in a log line, a file name and a log's origin. */
export const identifier = z
  .string()
  .regex(
    /^[A-Za-z][\w.-]{0,99}$/,
    'must start with a letter and hold at most 100 letters, digits, "_", "." and "-"',
  );

/** Chosen by a caller: a key, an actor, a target. */
export const name = z.string().min(1).max(LIMITS.nameLength);

export const text = z.string().max(LIMITS.textLength);

const isStorable = (value: string): boolean => findTextFault(value) === undefined;
const UNSTORABLE = 'must hold no NUL and no half of a surrogate pair';

/** For text that reaches Postgres outside a request, which `findJsonFault` would have vetted. */
export const storableName = name.refine(isStorable, UNSTORABLE);
export const storableText = text.refine(isStorable, UNSTORABLE);

/** A `Date`, or ISO 8601: a day, which begins in UTC, or a time with its offset. */
export const instant = z
  .preprocess(
    (value) => (value instanceof Date ? value.toJSON() : value),
    z.union(
      [z.iso.datetime({ offset: true }), z.iso.date()],
      'must be a time such as 2026-12-21 or 2026-12-21T10:00:00Z',
    ),
  )
  .transform((written) => new Date(written))
  .refine((time) => time.getTime() >= 0, 'must not be before 1970');

/** Passed through untouched, so that every member survives. `findJsonFault` vets the contents. */
export const jsonObject = z
  .custom<JsonObject>(isPlainObject, 'must be an object')
  .meta({ type: 'object' });

/** One line that names each place where a value broke its schema. */
export function describeIssues(error: z.ZodError): string {
  return error.issues
    .slice(0, 5)
    .map(({ path, message }) => (path.length > 0 ? `${path.join('.')}: ${message}` : message))
    .join('; ')
    .slice(0, LIMITS.textLength)
    .toWellFormed();
}

/** `what` begins the error's sentence, such as "The request". */
export function parseOrRefuse<Value>(
  schema: z.ZodType<Value>,
  value: unknown,
  what: string,
  code: ErrorCode = 'REQUEST_INVALID',
): Value {
  const parsed = schema.safeParse(value);
  if (!parsed.success) {
    throw new CountersignError(code, `${what} is not valid: ${describeIssues(parsed.error)}`);
  }
  return parsed.data;
}
