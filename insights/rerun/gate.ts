import type { EpisodeBody } from '../../contracts/body.js';
import { QUIET_OUTCOMES } from '../../contracts/episode.js';
import type { GateAnswer, GateQuestion } from '../../contracts/gate.js';
import { valuesOf } from '../../contracts/journal.js';
import type { Plan } from '../../contracts/schemas/plan.js';
import type { PolicyDocument } from '../../policies/documents.js';
import { runGate } from '../../policies/gate/gate.js';
import { Library } from '../../policies/library.js';
import type { Policy } from '../../policies/policy.js';

/** The fields of a receipt that the gate's question is made from. */
export const GATE_FIELDS = ['input', 'request', 'actor', 'context', 'facts', 'plan'] as const;
export type Recorded = Pick<EpisodeBody, (typeof GATE_FIELDS)[number]>;

export function wasQuiet({ outcome }: Pick<EpisodeBody, 'outcome'>): boolean {
  return QUIET_OUTCOMES.some((quiet) => quiet === outcome);
}

/** A re-check that ended before the gate leaves a newer policy or context beside the older verdict. */
export function isOutdated({ facts, timings }: EpisodeBody): boolean {
  const renewals = [timings.clockStartedAt, ...timings.stages.map((stage) => stage.startedAt)];
  return renewals.some((time) => Date.parse(time) > Date.parse(facts.now ?? ''));
}

/** What the gate was last asked. Gives nothing for an episode that never reached it. */
export function questionOf(body: Recorded): (GateQuestion & { plan: Plan }) | undefined {
  const { now } = body.facts;
  const { review, confidence, evidence, subject } = body.request;
  if (now === undefined || body.plan === null) {
    return undefined;
  }
  const { authenticated, ...actor } = body.actor ?? { id: '' };
  return {
    ...{ input: body.input, plan: body.plan, review, confidence, evidence, subject },
    actor: body.actor ? actor : undefined,
    context: valuesOf(body.context),
    facts: { ...body.facts, now },
  };
}

/** Asks the gate again, with the documents that it cited and in the standing that they had. */
export function rerunGate(
  policy: Policy,
  question: GateQuestion,
  { documents = [] }: Recorded['facts'],
  documentOf: (hash: string) => PolicyDocument,
): GateAnswer {
  const holdings = documents.map(({ hash = '', standing }) => {
    return { compiled: documentOf(hash), hash, standing };
  });
  return runGate(policy, question, new Library(holdings));
}
