import { z } from 'zod';
import { CountersignError } from '../contracts/errors.js';
import type { GateAnswer } from '../contracts/gate.js';
import { rateOf } from '../contracts/rate.js';
import type { Reason } from '../contracts/reasons.js';
import { checkRequestBounds } from '../contracts/request-bounds.js';
import type { Risk } from '../contracts/scales.js';
import { moment } from '../contracts/schemas/durations.js';
import { label } from '../contracts/schemas/envelope.js';
import { identifier, jsonObject, name, parseOrRefuse } from '../contracts/schemas/fields.js';
import { evaluationRequestSchema } from '../contracts/schemas/request.js';
import { OUTCOMES } from '../contracts/episode.js';
import type { PolicyDocument } from './documents.js';
import { runGate } from './gate/gate.js';
import { Library } from './library.js';
import { plainPlan, type Policy } from './policy.js';
import { noPolicy } from './reasons.js';

const successes = z
  .strictObject({ count: z.int().min(0), of: z.int().min(0) })
  .refine(({ count, of }) => count <= of, 'must have a count that is at most "of"');

/** A request, with the facts that a running system would have found for it. */
export const trialSchema = evaluationRequestSchema.extend({
  decision: identifier.optional(),
  input: jsonObject.optional(),
  now: moment.optional(),
  phase: label.optional(),
  principal: name.optional(),
  spent: z.record(z.string(), z.number()).optional(),
  similar: z
    .strictObject({ allow: successes.optional(), review: successes.optional() })
    .optional()
    .describe('How many similar episodes succeeded, by their verdict. It gives `confidence`.'),
  receipts: z
    .record(
      z.string(),
      z.strictObject({
        decision: identifier,
        outcome: z.enum(OUTCOMES),
        sameSubject: z.boolean().default(true),
      }),
    )
    .optional(),
});
export type Trial = z.infer<typeof trialSchema>;

export function parseTrial(value: unknown): Trial {
  checkRequestBounds(value);
  return parseOrRefuse(trialSchema, value, 'The request');
}

export interface TrialResult extends Pick<GateAnswer, 'verdict' | 'consequences' | 'words'> {
  reasons: Reason[];
  risk: Risk | null;
  /** The ids of the rules that fired. */
  rules: string[];
  /** With the verdict `review`. */
  approval?: GateAnswer['approval'];
  /** What a shadow version among the documents says. */
  shadow?: Pick<TrialResult, 'verdict' | 'reasons' | 'risk' | 'rules'>;
}

function summarise({
  verdict,
  reasons,
  risk,
  trace,
}: GateAnswer): NonNullable<TrialResult['shadow']> {
  const rules = trace.flatMap((each) => ('rule' in each && each.fired ? [each.rule] : []));
  return { verdict, reasons, risk: risk ?? null, rules };
}

/** The gate, on the facts that a trial states and no others. */
export function runTrial(policy: Policy, trial: Trial, time: number, library: Library): GateAnswer {
  const { input = {}, context = {}, phase, principal, spent, receipts, actions } = trial;
  const actor = trial.actor ?? (principal === undefined ? undefined : { id: principal });
  const plan = plainPlan(policy, { actions, input });
  const { allow, review } = trial.similar ?? {};
  const rates = {
    allow: rateOf(allow?.count ?? 0, allow?.of ?? 0),
    review: rateOf(review?.count ?? 0, review?.of ?? 0),
  };
  const confidence = Object.fromEntries(plan.actions.map(({ type }) => [type, rates]));
  const facts = {
    now: new Date(time).toISOString(),
    phase,
    principal,
    spent,
    receipts,
    confidence,
  };
  return runGate(policy, { ...trial, input, actor, context, plan, facts }, library);
}

/** The gate on documents from files, with no store and no handlers. Each trial stands alone. */
export class OfflineGate {
  readonly #policies: Policy[];
  readonly #library: Library;

  constructor(documents: PolicyDocument[]) {
    this.#policies = documents.filter((document) => document.kind === 'Decision');
    this.#library = Library.of(documents);
  }

  /** The decision that a trial is for: the one that it names, or the only one. */
  decisionOf({ decision }: Trial): string {
    const names = [...new Set(this.#policies.map((policy) => policy.name))];
    const found = decision ?? (names.length === 1 ? names[0] : undefined);
    if (found === undefined) {
      const choices =
        names.length > 0
          ? `Name one of: ${names.slice(0, 20).join(', ')}.`
          : 'The files hold none.';
      throw new CountersignError('REQUEST_INVALID', `The request needs a "decision". ${choices}`);
    }
    return found;
  }

  /** `now` is used where the trial has no time of its own. */
  judge(trial: Trial, now: number): TrialResult {
    const time = trial.now ?? now;
    const decision = this.decisionOf(trial);
    const serving = this.#library
      .find<Policy>(`Decision ${decision}`, time)
      .map(({ compiled }) => compiled);
    const shadow = serving.find(({ mode }) => mode === 'shadow');
    // A shadow version by itself is here to be tried.
    const policy = serving.find(({ mode }) => mode !== 'shadow') ?? shadow;
    if (policy === undefined) {
      return { verdict: 'deny', reasons: [noPolicy(decision)], risk: null, rules: [] };
    }
    const answer = runTrial(policy, trial, time, this.#library);
    const { verdict, consequences, words, approval } = answer;
    return {
      ...summarise(answer),
      ...(consequences && { consequences }),
      ...(words && { words }),
      ...(verdict === 'review' && { approval }),
      ...(shadow &&
        shadow !== policy && { shadow: summarise(runTrial(shadow, trial, time, this.#library)) }),
    };
  }
}
