import type { Envelope } from '../contracts/envelope.js';
import { ownMember } from '../contracts/json.js';
import type { Features, Incident, Journal } from '../contracts/journal.js';
import { DEGRADE_STEPS, isAbove } from '../contracts/scales.js';
import type { CaseFile } from './case-file.js';

/** Each check compares an episode with one part of its envelope. None of them does any I/O. */

export function deadlinePassed(stage: Incident['stage']): Incident {
  return { code: 'DEADLINE_PASSED', stage, message: `The deadline passed at the ${stage} stage.` };
}

/** The deadline with what the ladder has added, which is never more than its rungs allow. */
export function deadlineOf({ episode, policy }: CaseFile, journal: Journal): number {
  const { deadlineMs, degradeLadder } = policy.envelope;
  const mostMs = degradeLadder.reduce((sum, rung) => sum + (rung.maxExtraMs ?? 0), 0);
  return episode.clockStartedAt + deadlineMs + Math.min(journal.course.extraMs, mostMs);
}

export function findStaleFeatures(envelope: Envelope, context: Features, now: number): Incident[] {
  const { featureTtls, defaultTtlMs } = envelope.freshness;
  return Object.entries(context).flatMap(([name, feature]): Incident[] => {
    const ttlMs = ownMember(featureTtls, name) ?? defaultTtlMs;
    const ageMs = now - Date.parse(feature.observedAt);
    const message = `The feature "${name}" is ${ageMs} ms old, and its TTL is ${ttlMs} ms.`;
    return ageMs <= ttlMs
      ? []
      : [{ code: 'FEATURE_STALE', stage: 'context', about: name, message }];
  });
}

export function findToolCallTrouble(
  envelope: Envelope,
  stage: 'context' | 'plan',
  calls: number,
): Incident | undefined {
  const { maxToolCalls } = envelope.limits;
  const message = `The episode needs ${calls} fetches, tool calls and actions, and maxToolCalls is ${maxToolCalls}.`;
  return calls > maxToolCalls ? { code: 'TOOL_CALLS_EXCEEDED', stage, message } : undefined;
}

export function findChainTroubles({ episode, policy }: CaseFile): Incident[] {
  const { maxChainDepth, maxHops } = policy.envelope.limits;
  const troubles: Incident[] = [];
  if ((episode.depth ?? Infinity) > maxChainDepth) {
    const message = `The episode is number ${episode.depth} in its line of parents, and maxChainDepth is ${maxChainDepth}.`;
    troubles.push({ code: 'CHAIN_TOO_DEEP', stage: 'admit', message });
  }
  if ((episode.hops ?? Infinity) > maxHops) {
    const message = `The work has changed hands ${episode.hops} times, and maxHops is ${maxHops}.`;
    troubles.push({ code: 'TOO_MANY_HOPS', stage: 'admit', message });
  }
  return troubles;
}

export function findFreeze({ episode }: CaseFile): Incident | undefined {
  return episode.standing.includes('abstain')
    ? { code: 'FROZEN', stage: 'act', message: 'A freeze stops all new actions.' }
    : undefined;
}

/** A standing degrade that the plan has not honoured. A person's approval of the plan meets any. */
export function findStandingTrouble({ episode }: CaseFile, journal: Journal): Incident | undefined {
  const { planner } = journal.course;
  const reached = planner === 'primary' ? 'cache_bundle' : planner;
  const steps = episode.standing.filter((step) => isAbove(DEGRADE_STEPS, step, reached));
  if (steps.includes('hitl')) {
    return { code: 'DEGRADED', stage: 'act', message: 'A standing degrade asks for a person.' };
  }
  const message = `A standing degrade asks for a plan from ${steps.join(' or ')}.`;
  return steps.length > 0 ? { code: 'DEGRADED', stage: 'plan', message } : undefined;
}
