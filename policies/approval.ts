import type { Envelope } from '../contracts/envelope.js';
import type { ApprovalTerms } from '../contracts/gate.js';
import { APPROVAL_MODES, highest, PRIORITIES, type Priority } from '../contracts/scales.js';
import type { ApprovalDemands } from '../contracts/schemas/approval.js';
import { HOUR_MS } from '../contracts/schemas/durations.js';
import type { WrittenPolicy } from '../contracts/schemas/policy.js';
import { reportRepeats, type Report } from './flaw.js';

const MINUTE_MS = 60_000;
const ENTERPRISE_QUORUM = 2;

const DUE_MS: Record<Priority, number> = {
  critical: 15 * MINUTE_MS,
  urgent: HOUR_MS,
  standard: 4 * HOUR_MS,
  batch: 24 * HOUR_MS,
};

/** Checks the `approval` of a policy or of a rule. `report` is that of its owner. */
export function checkDemands(
  { mode, quorum = 1, roles = [] }: ApprovalDemands,
  report: Report,
): void {
  reportRepeats(roles, ['approval', 'roles'], report);
  const people = Math.max(quorum, new Set(roles).size);
  if (mode === 'solo' && people > 1) {
    report({
      path: ['approval', quorum > 1 ? 'quorum' : 'roles'],
      cause: `solo approval is by one person, but this asks for ${people}`,
      fix: 'Use mode: team or mode: enterprise, or ask for one person.',
    });
  }
}

export function compileApproval(
  { name, approval = {} }: WrittenPolicy,
  envelope: Envelope,
  report: Report,
): ApprovalTerms {
  const { mode = 'team', roles = [], priority = 'standard' } = approval;
  checkDemands(approval, report);
  for (const key of ['delay', 'phrase'] as const) {
    if (mode !== 'solo' && approval[key] !== undefined) {
      const cause = `approval.${key} has no effect in ${mode} mode`;
      report({ path: ['approval', key], atKey: true, cause, fix: 'Remove it, or set mode: solo.' });
    }
  }

  const escalation = approval.escalation ?? [
    { role: roles[0] ?? 'approver', within: 24 * HOUR_MS },
  ];
  const quorum = approval.quorum ?? (mode === 'enterprise' ? ENTERPRISE_QUORUM : 1);
  const solo = {
    delayMs: approval.delay ?? 5 * MINUTE_MS,
    phrase: approval.phrase ?? `approve ${name}`,
  };
  const hasBypass = envelope.degradeLadder.some(({ step }) => step === 'bypass');

  return {
    mode,
    quorum: Math.max(quorum, roles.length),
    roles,
    escalation: escalation.map(({ role, within }) => ({ role, withinMs: within })),
    ...(mode === 'solo' && { solo }),
    ...(hasBypass && { bypassRoles: approval.bypassRoles ?? ['bypass'] }),
    pin: approval.pin ?? [],
    priority,
    dueMs: Math.min(approval.due ?? DUE_MS[priority], escalation[0]?.within ?? Infinity),
    trustTemporalSignals: approval.trustTemporalSignals ?? false,
  };
}

/** The strictest of a policy's terms and its fired rules' demands, whatever their order. */
export function tightenApproval(terms: ApprovalTerms, demands: ApprovalDemands[]): ApprovalTerms {
  if (demands.length === 0) {
    return terms;
  }
  const addedRoles = demands.flatMap(({ roles }) => roles ?? []).sort();
  const roles = [...new Set([...terms.roles, ...addedRoles])];

  let { mode, priority } = terms;
  let quorum = Math.max(terms.quorum, roles.length);
  for (const demand of demands) {
    mode = highest(APPROVAL_MODES, mode, demand.mode ?? mode);
    priority = highest(PRIORITIES, priority, demand.priority ?? priority);
    const implied = demand.mode === 'enterprise' ? ENTERPRISE_QUORUM : 1;
    quorum = Math.max(quorum, demand.quorum ?? 1, implied);
  }
  if (mode === 'solo' && quorum > 1) {
    mode = 'team';
  }

  const { solo, ...shared } = terms;
  const dueMs = priority === terms.priority ? terms.dueMs : Math.min(terms.dueMs, DUE_MS[priority]);
  return { ...shared, mode, quorum, roles, priority, dueMs, ...(mode === 'solo' && { solo }) };
}
