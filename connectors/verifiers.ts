import type { VerifierFinding } from '../contracts/claim.js';
import { CountersignError } from '../contracts/errors.js';
import type { Untyped, Verifier, VerifyCall } from '../contracts/handlers.js';
import { isPlainObject, type Json } from '../contracts/json.js';
import { LIMITS } from '../contracts/limits.js';
import { recordable } from '../contracts/recordable.js';

type Condition<Call> = (call: Call) => boolean | undefined | Promise<boolean | undefined>;

export interface ReadAfterWrite<Input, Context, State> {
  /** Reads the target again. It should not trust what the action returned. */
  read: (call: VerifyCall<Input, Context>) => State | Promise<State>;
  /**
   * What must have been read: a value, of which an object need name only some members, or a function
   * that says `true`, `false`, or `undefined` when it cannot tell.
   */
  expect:
    | Json
    | ((
        state: State,
        call: VerifyCall<Input, Context>,
      ) => boolean | undefined | Promise<boolean | undefined>);
}

/** The path of the first place where `actual` differs from `expected`. */
function findDifference(actual: unknown, expected: unknown, path: string): string | undefined {
  if (typeof expected !== 'object' || expected === null) {
    return actual === expected ? undefined : path;
  }
  const isSameKind = Array.isArray(expected)
    ? Array.isArray(actual) && actual.length === expected.length
    : isPlainObject(actual);
  if (!isSameKind) {
    return path;
  }
  const members = new Map(Object.entries(actual as object));
  return Object.entries(expected)
    .map(([name, member]) => findDifference(members.get(name), member, `${path}.${name}`))
    .find((difference) => difference !== undefined);
}

/** A promise that was not awaited, or a member that is `undefined`, would match without a comparison. */
function isComparable(value: unknown): boolean {
  return Array.isArray(value) || isPlainObject(value)
    ? Object.values(value).every(isComparable)
    : value === null || ['string', 'number', 'boolean'].includes(typeof value);
}

/** Only `true` passes, so that a condition which returns something else by mistake never does. */
function findingOf(holds: unknown, what: string): VerifierFinding {
  if (holds === true) {
    return { outcome: 'pass' };
  }
  return holds === false
    ? { outcome: 'fail', detail: `${what} does not hold.` }
    : { outcome: 'inconclusive', detail: `${what} gave neither true nor false.` };
}

/** The `read_after_write` verifier: reads the target back and compares. */
export function readAfterWrite<Input = Untyped, Context = Untyped, State = Untyped>({
  read,
  expect,
}: ReadAfterWrite<Input, Context, State>): Verifier<Input, Context> {
  if (typeof expect === 'object' && !isComparable(expect)) {
    const message =
      '"expect" must be a function, or JSON with no promise, date or undefined in it.';
    throw new CountersignError('CONFIG_INVALID', message);
  }
  return async (call) => {
    const state = await read(call);
    if (typeof expect === 'function' || expect === undefined) {
      return findingOf(await expect?.(state, call), 'The expectation');
    }
    const difference = findDifference(recordable(state, LIMITS.resultBytes), expect, 'state');
    return difference === undefined
      ? { outcome: 'pass' }
      : { outcome: 'fail', detail: `${difference} is not as expected.` };
  };
}

/** The `invariant_check` verifier: named conditions that must all hold after the action. */
export function invariantCheck<Input = Untyped, Context = Untyped>(
  invariants: Record<string, Condition<VerifyCall<Input, Context>>>,
): Verifier<Input, Context> {
  return async (call) => {
    const findings: VerifierFinding[] = [];
    for (const [name, holds] of Object.entries(invariants)) {
      findings.push(findingOf(await holds(call), `The invariant "${name}"`));
    }
    const none: VerifierFinding = { outcome: 'inconclusive', detail: 'No invariant is given.' };
    return (
      findings.find(({ outcome }) => outcome === 'fail') ??
      findings.find(({ outcome }) => outcome === 'inconclusive') ??
      findings[0] ??
      none
    );
  };
}
