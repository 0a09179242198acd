import type { ApprovalRequest } from '../../contracts/episode.js';
import type { Reason } from '../../contracts/reasons.js';
import type { Status } from '../../server/episodes/status.js';
import { shortTime } from './table.js';

export function reasonLines(reasons: Reason[]): string[] {
  return reasons.flatMap(({ code, rule, message, override, next }) => [
    `  ${code}${rule ? ` (${rule})` : ''}: ${message}`,
    ...(override ? [`    It can be overridden by ${override.join(' and ')} together.`] : []),
    ...(next ? [`    Next: ${next}`] : []),
  ]);
}

/** Nothing of the plan is cut short, because this is what an approver decides on. */
export function describeApproval(approval: ApprovalRequest): string[] {
  const { plan, terms, votes, asked } = approval;
  const approvals = votes.filter(({ act }) => act === 'approve').map(({ voter }) => voter);
  const by = approvals.length > 0 ? ` (${approvals.join(', ')})` : '';
  return [
    plan
      ? `Plan${plan.summary ? `: ${plan.summary}` : ''}`
      : 'There is no plan. Approving tries the failed stage again.',
    ...(plan?.actions.map((action) => `  ${JSON.stringify(action)}`) ?? []),
    'Why it needs a person',
    ...reasonLines(approval.reasons),
    `Asked: ${asked.join(' or ')}. It has ${approvals.length} of ${terms.quorum} approvals${by}, and expires at ${shortTime(approval.expiresAt)}.`,
    `Digest: ${approval.digest}`,
  ];
}

export function describeEpisode(status: Status): string[] {
  switch (status.state) {
    case 'running':
      return [`${status.id} is still running.`];
    case 'waiting':
      return [`${status.id} is waiting for people.`, ...describeApproval(status.approval)];
    case 'sealed': {
      const { id, outcome, reasons, errors, receipt, expiresAt } = status;
      return [
        `${id} is sealed as ${outcome}${expiresAt ? `, until ${shortTime(expiresAt)}` : ''}.`,
        ...reasonLines(reasons),
        ...errors.map(({ stage, about, message }) => `  ${about} threw in ${stage}: ${message}`),
        `Its receipt is entry ${receipt.header.index} of the log. Print it with: countersign receipt ${id}`,
      ];
    }
  }
}
