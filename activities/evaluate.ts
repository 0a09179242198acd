import type { Evaluation, EvaluationCall } from '../contracts/evaluation.js';
import { asReason, newJournal, type Features } from '../contracts/journal.js';
import { parseEvaluationRequest, type EvaluationRequest } from '../contracts/schemas/request.js';
import { noPolicy } from '../policies/reasons.js';
import { checkInput } from '../policies/input.js';
import type { Policy } from '../policies/policy.js';
import { listStandingDegrades } from '../store/standing-degrades.js';
import { askGate, askShadow, type Matter } from './ask-gate.js';
import { choosePolicy, findVersionMismatch } from './choose-policy.js';
import { tenantOf, type Services } from './services.js';
import { context } from './stages/context.js';
import { toFeature } from './stages/features.js';
import { propose } from './stages/plan.js';
import type { StageCall, StageReport } from './stages/report.js';

const MAX_STAGE_MS = 30_000;

type Finding = Pick<Evaluation, 'verdict' | 'reasons'> & Partial<Evaluation>;

interface Trial {
  matter: Omit<Matter, 'now'>;
  policy: Policy;
  call: Omit<StageCall, 'budgetMs'>;
  given: NonNullable<EvaluationRequest['context']>;
  interruption: AbortSignal;
}

/** A dry run has no ladder: it reports the trouble that would have led there. */
function stoppedBy({ turn, error }: StageReport): Finding {
  const reasons = turn?.to === 'ladder' ? [asReason(turn.trouble)] : [];
  return { verdict: null, reasons, errors: error ? [error] : [] };
}

async function runStages({ matter, policy, call, given, interruption }: Trial): Promise<Finding> {
  const { services, request } = matter;
  const budgetOf = (stage: 'context' | 'plan'): number =>
    Math.min(policy.envelope.stageBudgetsMs[stage], MAX_STAGE_MS);

  const fetching = { source: 'fetch', bypassed: false, given: Object.keys(given) } as const;
  const fetched = await context(
    services,
    { ...call, ...fetching, budgetMs: budgetOf('context') },
    interruption,
  );
  if (fetched.turn) {
    return stoppedBy(fetched);
  }
  const now = services.now();
  const supplied = Object.entries(given).map(([name, value]) => [name, toFeature(value, now, now)]);
  const journal = newJournal();
  journal.context = { ...fetched.context, ...(Object.fromEntries(supplied) as Features) };
  journal.course.toolCalls = fetched.toolCalls ?? 0;

  const planned: StageReport = request.actions
    ? { plan: { actions: request.actions } }
    : await propose(services, { ...call, journal, budgetMs: budgetOf('plan') }, interruption);
  const { plan } = planned;
  if (plan === undefined) {
    return stoppedBy(planned);
  }
  const asked = { ...matter, context: journal.context, now: services.now() };
  const { judgement } = await askGate(asked, { policy, hash: call.policyHash, plan });
  const { facts, approval, ...answer } = judgement;
  const shadow = await askShadow(asked, plan);
  return { ...answer, plan, shadow, approval: answer.verdict === 'review' ? approval : undefined };
}

function screen({ policy, call: { request } }: Trial): Finding | undefined {
  const mismatch = findVersionMismatch(request, policy);
  return mismatch ? { verdict: 'deny', reasons: [mismatch] } : checkInput(policy, request.input);
}

/** Takes a request as far as the gate. It writes nothing, and calls no action or verifier. */
export async function evaluate(
  services: Services,
  { episode, principal, ...asked }: EvaluationCall,
  interruption: AbortSignal,
): Promise<Evaluation> {
  const { context: given = {}, key = 'dry-run', ...rest } = parseEvaluationRequest(asked.request);
  const actor = rest.actor ?? (principal === undefined ? undefined : { id: principal });
  const request = { ...rest, key, actor };
  const tenant = tenantOf(services, episode.tenant);
  const degrades = (await listStandingDegrades(tenant))
    .filter(({ decision = request.decision }) => decision === request.decision)
    .map(({ step }) => step);
  const blank = { errors: [], policy: null, plan: null, trace: [], degrades };

  const hash = await choosePolicy(tenant, request);
  if (hash === undefined) {
    return { verdict: 'deny', reasons: [noPolicy(request.decision)], ...blank };
  }
  const policy = await services.policies.get(tenant, hash);
  const call = { episode, request, policyHash: hash, dryRun: true };
  const edition = await services.libraries.latest(tenant);
  const matter = { services, tenant, edition, episode: episode.id, request, principal };
  const trial = { matter, policy, call, given, interruption };
  const { verdict, reasons, ...details } = screen(trial) ?? (await runStages(trial));
  return { verdict, reasons, ...blank, ...details, policy: { version: policy.version, hash } };
}
