import { z } from 'zod';
import { CountersignError, type ErrorCode } from '../errors.js';
import { isPlainObject, type JsonObject } from '../json.js';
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

/** Passed through untouched, so that every member survives. `findJsonFault` vets the contents. */
export const jsonObject = z.custom<JsonObject>(isPlainObject, 'must be an object');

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
