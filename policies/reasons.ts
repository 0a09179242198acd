import type { Reason } from '../contracts/reasons.js';
import { POLICY_LIMITS } from './limits.js';
import { clip } from './wording.js';

function shorten(reason: Reason): Reason {
  const { messageLength, aboutLength } = POLICY_LIMITS;
  const { message, about = '' } = reason;
  if (message.length <= messageLength && about.length <= aboutLength) {
    return reason;
  }
  return {
    ...reason,
    message: clip(message, messageLength),
    ...(about && { about: clip(about, aboutLength) }),
  };
}

/**
 * Bounds a list of reasons. Each ground for review stays in it at least once, however many there
 * are, because the re-check after an approval looks for grounds that the approvers did not see.
 */
export function capReasons(reasons: Reason[], forReview: Reason[] = []): Reason[] {
  if (reasons.length <= POLICY_LIMITS.reasons) {
    return reasons.map(shorten);
  }
  const grounds = new Map<string, Reason>();
  for (const reason of forReview) {
    const key = `${reason.code} ${reason.rule}`;
    grounds.set(key, grounds.get(key) ?? reason);
  }

  const essential = new Set(grounds.values());
  let room = POLICY_LIMITS.reasons - essential.size;
  const kept = reasons.filter((reason) => essential.has(reason) || room-- > 0).map(shorten);
  const omitted = reasons.length - kept.length;
  if (omitted > 0) {
    kept.push({ code: 'MORE_REASONS', message: `Further reasons left out: ${omitted}.` });
  }
  return kept;
}

export function noPolicy(decision: string): Reason {
  return { code: 'NO_POLICY', message: `No policy is active for the decision "${decision}".` };
}
