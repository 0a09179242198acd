import type { Json } from '../contracts/json.js';
import { forType } from './actions.js';
import { describeViolation } from './json-schema/violation.js';
import { POLICY_LIMITS } from './limits.js';
import type { Policy } from './policy.js';
import { clip } from './wording.js';

/** How a result breaks its action's `output` schema, naming places and never contents. */
export function checkOutput(policy: Policy, actionType: string, result: Json): string | undefined {
  const violations = forType(policy.actions, actionType)?.checkOutput?.(result) ?? [];
  if (violations.length === 0) {
    return undefined;
  }
  const described = violations.slice(0, 5).map((each) => describeViolation('result', each));
  return clip(described.join('; '), POLICY_LIMITS.messageLength);
}
