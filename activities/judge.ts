import { assert } from '../contracts/errors.js';
import type { Journal, Judgement } from '../contracts/journal.js';
import type { Plan } from '../contracts/schemas/plan.js';
import type { Actor } from '../contracts/schemas/request.js';
import { endAs, type Turn } from '../contracts/turn.js';
import type { Reservation } from '../store/budgets.js';
import type { OpenEpisode } from '../store/episodes/load.js';
import { askGate, type Matter } from './ask-gate.js';
import type { CaseFile } from './case-file.js';
import { findDemands } from './people/demands.js';

export interface Ruling {
  plan: Plan;
  judgement: Judgement;
  reservations: Reservation[];
  /** Absent when the plan may go ahead. */
  turn?: Turn;
}

/** Whoever signs a request and names no other actor is its actor. */
export function actorOf({ request, principal }: OpenEpisode): Actor | undefined {
  return request.actor ?? (principal ? { id: principal.id } : undefined);
}

/** The plan that people have been shown, or else the journal's. */
export function planOf({ episode }: CaseFile, journal: Journal): Plan | undefined {
  return episode.journal?.planIsFixed ? episode.journal.plan : journal.plan;
}

export async function matterOf(
  { services, tenant, episode }: Pick<CaseFile, 'services' | 'tenant' | 'episode'>,
  { context }: Journal,
): Promise<Matter> {
  const edition = await services.libraries.get(tenant, episode.libraryRevision);
  return {
    ...{ services, tenant, edition, context },
    episode: episode.id,
    request: { ...episode.request, actor: actorOf(episode) },
    principal: episode.principal?.id,
    now: services.now(),
    spent: episode.claims.length > 0 ? episode.journal?.judgement?.facts.spent : undefined,
  };
}

/**
 * Runs the gate on the stored request, under the stored policy, and weighs its answer against the
 * stored votes. The gate stage and every claim call this, and trust no verdict from history.
 */
export async function judge(file: CaseFile, journal: Journal): Promise<Ruling> {
  const { episode, policy } = file;
  const plan = planOf(file, journal);
  assert(plan, 'only a plan is judged');
  const asked = { policy, hash: episode.policyHash ?? undefined, plan };
  const { judgement, reservations } = await askGate(await matterOf(file, journal), asked);
  const ruling = { plan, judgement, reservations };

  if (judgement.verdict === 'deny' || judgement.verdict === 'clarify') {
    const outcome = judgement.verdict === 'deny' ? 'denied' : 'incomplete';
    return { ...ruling, turn: endAs(outcome, ...judgement.reasons) };
  }
  const reasons = findDemands(file, journal, judgement);
  return { ...ruling, turn: reasons.length > 0 ? { to: 'people', reasons } : undefined };
}
