import type { ApprovalTerms, Consequence, GateAnswer, GateQuestion } from '../../contracts/gate.js';
import { BLAST_RADII, highest } from '../../contracts/scales.js';
import { tightenApproval } from '../approval.js';
import type { Mandate } from '../authority/mandate.js';
import { checkInput } from '../input.js';
import type { Library } from '../library.js';
import type { Policy } from '../policy.js';
import { capReasons } from '../reasons.js';
import { findUnsafeActions } from '../safe-action.js';
import { checkBudgets, listCharges, type Charge } from './budgets.js';
import { measureConsequences } from './consequences.js';
import { checkDistributions } from './distributions.js';
import { checkGrants } from './grants.js';
import { Inquiry, STRONGEST_FIRST } from './inquiry.js';
import { checkMandates } from './mandates.js';
import { checkProposal } from './proposal.js';
import { checkRequirements } from './requirements.js';
import { applyRules, checkRisk } from './rules.js';

/** Says whether there is a plan to judge, on an input that its schema accepts. */
function admits(inquiry: Inquiry): boolean {
  const { policy, question, actions } = inquiry;
  const refusal = checkInput(policy, question.input);
  if (refusal === undefined && actions.length > 0) {
    return true;
  }
  if (refusal) {
    inquiry.reasons[refusal.verdict].push(...refusal.reasons);
    const code = refusal.verdict === 'deny' ? 'INPUT_INVALID' : 'INPUT_MISSING';
    inquiry.trace.push({ check: 'input', result: refusal.verdict, code });
  } else {
    inquiry.note('plan', {
      result: 'clarify',
      code: 'PLAN_EMPTY',
      message: 'The plan has no actions.',
    });
  }
  inquiry.trace.push(...policy.rules.map(({ id, then }) => ({ rule: id, then })));
  return false;
}

function examine(inquiry: Inquiry): { consequences: Consequence[]; mandate?: Mandate } {
  const { policy, question, actions } = inquiry;
  for (const reason of findUnsafeActions(policy, actions, question.facts.handlers)) {
    inquiry.note('safeAction', { ...reason, result: 'deny', firm: true });
  }
  checkDistributions(inquiry);
  const consequences = measureConsequences(inquiry);
  checkGrants(inquiry, consequences);
  const mandate = checkMandates(inquiry, consequences);
  checkRequirements(inquiry);
  applyRules(inquiry);
  checkBudgets(inquiry);
  checkProposal(inquiry);
  checkRisk(inquiry);
  if (question.review) {
    inquiry.note('request', {
      result: 'review',
      code: 'REVIEW_REQUESTED',
      message: 'The request asks for a person.',
    });
  }
  return { consequences, mandate };
}

function addWarnings(inquiry: Inquiry, { words }: Pick<GateAnswer, 'words'>): void {
  const { deprecated } = inquiry.question.facts;
  if (words && words.labels.length > 0) {
    const message = `Word lists found: ${words.labels.join(', ')}.`;
    inquiry.note('words', {
      result: 'warn',
      code: 'WORDS_MATCHED',
      message,
      detail: { score: words.score },
    });
  }
  if (inquiry.wasSoftened) {
    const message = 'The policy is advisory, so what it would deny goes to a person.';
    inquiry.note('mode', { result: 'warn', code: 'ADVISORY_MODE', message });
  }
  if (deprecated) {
    const message = `Version ${inquiry.policy.version} is deprecated in favour of ${deprecated.successor}: ${deprecated.reason}`;
    inquiry.note('lifecycle', { result: 'warn', code: 'POLICY_DEPRECATED', message });
  }
}

/** A mandate says whom to ask, unless the policy does. Then its first role must agree too, where it objects. */
function termsOf({ policy, demands, trace }: Inquiry, mandate: Mandate | undefined): ApprovalTerms {
  const escalation =
    mandate?.escalation?.map(({ role, within }) => ({ role, withinMs: within })) ?? [];
  const [first] = escalation;
  if (first && !policy.namesApprovers) {
    const dueMs = Math.min(policy.approval.dueMs, first.withinMs);
    return tightenApproval({ ...policy.approval, escalation, dueMs }, demands);
  }
  const objects =
    first &&
    trace.some((each) => 'check' in each && each.check === 'mandate' && each.result === 'review');
  return tightenApproval(
    policy.approval,
    objects ? [...demands, { roles: [first.role] }] : demands,
  );
}

/** Judges a plan. The same policy, question and documents always give the same answer, and never an error. */
export function runGate(policy: Policy, question: GateQuestion, library?: Library): GateAnswer {
  const inquiry = new Inquiry(policy, question, library);
  const { consequences = [], mandate } = admits(inquiry) ? examine(inquiry) : {};
  const { words } = inquiry.scanner;
  addWarnings(inquiry, { words });

  const { reasons, trace, risk, actions } = inquiry;
  // Every action has been decided or excused, so with no reason at all an error was allowed.
  const verdict = STRONGEST_FIRST.find((result) => reasons[result].length > 0) ?? 'allow';
  const documents = inquiry.shelf.citations;
  return {
    verdict,
    reasons: capReasons(
      reasons[verdict].concat(reasons.warn),
      verdict === 'review' ? reasons.review : [],
    ),
    trace,
    blastRadius: highest(BLAST_RADII, 'none', ...actions.map((action) => action.blastRadius)),
    approval: termsOf(inquiry, mandate),
    ...(risk && { risk }),
    ...(consequences.length > 0 && { consequences }),
    ...(words && { words }),
    ...(documents && { documents }),
  };
}

/** What a plan would take from each budget. What others have spent of those goes into `facts.spent`. */
export function chargesFor(policy: Policy, question: GateQuestion, library?: Library): Charge[] {
  return listCharges(new Inquiry(policy, question, library));
}
