import { DEFAULT_PHASE, type Facts, type GateQuestion, type Shadow } from '../contracts/gate.js';
import { valuesOf, type Features, type Judgement } from '../contracts/journal.js';
import type { Plan } from '../contracts/schemas/plan.js';
import type { EpisodeRequest } from '../contracts/schemas/request.js';
import { isOver } from '../policies/gate/budgets.js';
import { chargesFor, runGate } from '../policies/gate/gate.js';
import { plainPlan, type Policy } from '../policies/policy.js';
import { readSpent, type Reservation } from '../store/budgets.js';
import { readCited } from '../store/episodes/cited.js';
import { basisOf } from '../store/insights/distributions.js';
import { readConfidence } from '../store/insights/read-tallies.js';
import type { Tenant } from '../store/tenant.js';
import type { Edition } from './library-cache.js';
import { decisionOf, type Services } from './services.js';
import { traitsOf } from './traits.js';

/** What the gate is asked about, for an episode or a dry run. */
export interface Matter {
  services: Services;
  tenant: Tenant;
  edition: Edition;
  /** Its own reservations never count against an episode. */
  episode: string;
  request: EpisodeRequest;
  principal?: string;
  context?: Features;
  /** In milliseconds since 1970. */
  now: number;
  /** What others had spent when the episode reserved its share, once it has. */
  spent?: Facts['spent'];
}

/** To pin an older version is no way round a halt. */
function findShifts(
  { shifts }: Edition,
  policy: Policy,
  isPinned: boolean,
): Facts['distributions'] {
  const found = shifts
    .filter(({ decision }) => decision === policy.name)
    .flatMap(({ basis, id, state, isReplaced }) => {
      const own = policy.distributions.find((each) => basisOf(each) === basis);
      return own || (isPinned && !isReplaced) ? [[own?.id ?? id, state] as const] : [];
    });
  return found.length > 0 ? Object.fromEntries(found) : undefined;
}

async function gatherFacts(
  matter: Matter,
  { policy, hash, plan }: { policy: Policy; hash: string | undefined; plan: Plan },
): Promise<Facts> {
  const { services, tenant, edition, request, principal, now } = matter;
  const citesReceipts = policy.requires.evidence?.some(({ type }) => type === 'receipt');
  const kept =
    request.policyVersion === undefined
      ? undefined
      : edition.kept.find((each) => each.hash === hash && each.from <= now);
  const distributions = findShifts(edition, policy, kept !== undefined);
  const types = [...new Set(plan.actions.map(({ type }) => type))];
  return {
    now: new Date(now).toISOString(),
    ...(policy.executor === 'worker' && {
      handlers: traitsOf(decisionOf(services, request.decision)),
    }),
    ...(edition.phase !== DEFAULT_PHASE && { phase: edition.phase }),
    ...(principal !== undefined && { principal }),
    ...(citesReceipts && { receipts: await readCited(tenant, request) }),
    ...((policy.recordsConfidence || policy.readsConfidence || edition.readsConfidence) && {
      confidence: await readConfidence(tenant, policy, { types, now }),
    }),
    ...(distributions && { distributions }),
    ...(kept && { deprecated: { reason: kept.reason, successor: kept.successor } }),
  };
}

async function weighCharges(
  matter: Matter,
  policy: Policy,
  question: GateQuestion,
): Promise<Reservation[]> {
  const { tenant, edition, episode, spent } = matter;
  const mayCharge = spent === undefined && (policy.budgets.length > 0 || edition.hasBudgets);
  const charges = mayCharge ? chargesFor(policy, question, edition.library) : [];
  const amounts = charges.length > 0 ? await readSpent(tenant, episode, charges) : [];
  return charges.map((charge, index) => {
    const seen = amounts[index] ?? 0;
    return { ...charge, seen, isOver: isOver(charge, seen) };
  });
}

/** Reads the facts that a policy needs, and runs the gate on them. A claim must make the reservations. */
export async function askGate(
  matter: Matter,
  { policy, hash, plan }: { policy: Policy; hash: string | undefined; plan: Plan },
): Promise<{ judgement: Judgement; reservations: Reservation[] }> {
  const { input, actor, review, confidence, evidence, subject } = matter.request;
  const asked = {
    input,
    actor,
    review,
    confidence,
    evidence,
    subject,
    plan,
    context: valuesOf(matter.context),
  };
  const gathered = await gatherFacts(matter, { policy, hash, plan });
  const reservations = await weighCharges(matter, policy, { ...asked, facts: gathered });
  const spent =
    reservations.length > 0
      ? Object.fromEntries(reservations.map(({ key, seen }) => [key, seen]))
      : matter.spent;
  const facts = spent ? { ...gathered, spent } : gathered;
  return {
    judgement: { ...runGate(policy, { ...asked, facts }, matter.edition.library), facts },
    reservations,
  };
}

/** What the decision's shadow version says of a plan, or where nothing is enforced of the request's own. */
export async function askShadow(matter: Matter, plan: Plan | 'plain'): Promise<Shadow | undefined> {
  const [holding] = matter.edition.library.find<Policy>(
    `Decision ${matter.request.decision}`,
    matter.now,
  );
  if (holding === undefined) {
    return undefined;
  }
  const { compiled: policy, hash = '' } = holding;
  const asked = { policy, hash, plan: plan === 'plain' ? plainPlan(policy, matter.request) : plan };
  const { judgement } = await askGate({ ...matter, spent: undefined }, asked);
  const { verdict, reasons, risk, trace, facts } = judgement;
  return { version: policy.version, hash, verdict, reasons, risk, trace, facts };
}
