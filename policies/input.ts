import type { JsonObject } from '../contracts/json.js';
import type { Reason } from '../contracts/reasons.js';
import { describeViolation } from './json-schema/violation.js';
import type { Policy } from './policy.js';
import { capReasons } from './reasons.js';

export interface InputRefusal {
  verdict: 'clarify' | 'deny';
  reasons: Reason[];
}

/** Gives `clarify` when adding fields is all that the caller has to do, and nothing when valid. */
export function checkInput(policy: Policy, input: JsonObject): InputRefusal | undefined {
  const violations = policy.checkInput?.(input) ?? [];
  if (violations.length === 0) {
    return undefined;
  }
  const isIncomplete = violations.every(({ isMissing }) => isMissing);
  const reasons = violations.map((violation): Reason => ({
    code: isIncomplete ? 'INPUT_MISSING' : 'INPUT_INVALID',
    message: `${describeViolation('input', violation)}.`,
    ...(violation.field && { about: violation.field }),
  }));
  return { verdict: isIncomplete ? 'clarify' : 'deny', reasons: capReasons(reasons) };
}
