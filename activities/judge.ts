import { assert } from '../contracts/errors.js';
import type { Json } from '../contracts/json.js';
import type { Features, Journal, Judgement } from '../contracts/journal.js';
import type { Reason } from '../contracts/reasons.js';
import type { Plan } from '../contracts/schemas/plan.js';
import type { Actor, EpisodeRequest } from '../contracts/schemas/request.js';
import { endAs, type Turn } from '../contracts/turn.js';
import { runGate } from '../policies/gate/gate.js';
import type { Policy } from '../policies/policy.js';
import type { OpenEpisode } from '../store/episodes/load.js';
import type { CaseFile } from './case-file.js';
import { findDemands } from './people/demands.js';
import { decisionOf, type Services } from './services.js';
import { traitsOf } from './traits.js';

export interface Ruling {
  plan: Plan;
  judgement: Judgement;
  /** Absent when the plan may go ahead. */
  turn?: Turn;
}

export function valuesOf(features: Features | undefined): Record<string, Json> {
  return Object.fromEntries(
    Object.entries(features ?? {}).map(([name, { value }]) => [name, value]),
  );
}

/** Whoever signs a request and names no other actor is its actor. */
export function actorOf({ request, principal }: OpenEpisode): Actor | undefined {
  return request.actor ?? (principal ? { id: principal.id } : undefined);
}

export function noPolicy(decision: string): Reason {
  return { code: 'NO_POLICY', message: `No policy is active for the decision "${decision}".` };
}

export function findVersionMismatch(request: EpisodeRequest, policy: Policy): Reason | undefined {
  const wanted = request.policyVersion;
  const message = `The request pins another policy version than the active one, ${policy.version}.`;
  return wanted === undefined || wanted === policy.version
    ? undefined
    : { code: 'POLICY_VERSION_NOT_ACTIVE', message };
}

/** The plan that people have been shown, or else the journal's. */
export function planOf({ episode }: CaseFile, journal: Journal): Plan | undefined {
  return episode.journal?.planIsFixed ? episode.journal.plan : journal.plan;
}

/** The gate's answer now, on this worker. Episodes and dry runs both ask here. */
export function askGate(
  services: Services,
  policy: Policy,
  { request, context, plan }: { request: EpisodeRequest; context?: Features; plan: Plan },
): Judgement {
  const decision = decisionOf(services, request.decision);
  const facts = {
    now: new Date(services.now()).toISOString(),
    ...(policy.executor === 'worker' && { handlers: traitsOf(decision) }),
  };
  const { input, actor, review } = request;
  const question = { input, actor, review, context: valuesOf(context), plan, facts };
  return { ...runGate(policy, question), facts };
}

/**
 * Runs the gate on the stored request, under the stored policy, and weighs its answer against the
 * stored votes. The gate stage and every claim call this, and trust no verdict from history.
 */
export function judge(file: CaseFile, journal: Journal): Ruling {
  const { services, episode, policy } = file;
  const plan = planOf(file, journal);
  assert(plan, 'only a plan is judged');
  const request = { ...episode.request, actor: actorOf(episode) };
  const judgement = askGate(services, policy, { request, context: journal.context, plan });

  if (judgement.verdict === 'deny' || judgement.verdict === 'clarify') {
    const outcome = judgement.verdict === 'deny' ? 'denied' : 'incomplete';
    return { plan, judgement, turn: endAs(outcome, ...judgement.reasons) };
  }
  const reasons = findDemands(file, journal, judgement);
  return { plan, judgement, turn: reasons.length > 0 ? { to: 'people', reasons } : undefined };
}
