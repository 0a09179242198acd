import { defineSearchAttributeKey } from '@temporalio/common';
import { setCurrentDetails, upsertSearchAttributes } from '@temporalio/workflow';
import type { ApprovalRequest, EpisodeStatus } from '../contracts/episode.js';
import { asInlineCode, SEARCH_ATTRIBUTES, type VoteAnswer } from '../contracts/protocol.js';
import type { Reason } from '../contracts/reasons.js';

const MAX_LINES = 10;
const LABELS = ['decision', 'tenant', 'state', 'outcome'] as const;

function listed(reasons: Reason[]): string[] {
  return reasons
    .slice(0, MAX_LINES)
    .map(({ code, message }) => `- ${asInlineCode(`${code}: ${message}`, 300)}`);
}

function describeWait(approval: ApprovalRequest): string[] {
  const { plan, terms, votes, asked, escalatesAt } = approval;
  const approvals = votes.filter((vote) => vote.act === 'approve').length;
  const roles = asked.map((role) => asInlineCode(role, 100)).join(' or ');
  const actions = plan?.actions.map((action) => `- ${asInlineCode(JSON.stringify(action), 300)}`);
  return [
    `**Waiting for ${roles}**: ${approvals} of ${terms.quorum} approvals in round ${approval.round}.`,
    ...(escalatesAt ? [`Escalates at ${escalatesAt}.`] : []),
    `Expires at ${approval.expiresAt}. Votes sign the digest \`${approval.digest}\`.`,
    '\nWhy:\n',
    ...listed(approval.reasons),
    actions
      ? `\nThe plan, which the \`status\` query gives in full (${actions.length} in all):\n`
      : '\nThere is no plan. An approval tries the failed stage again.',
    ...(actions?.slice(0, MAX_LINES) ?? []),
  ];
}

function describe(status: EpisodeStatus): string[] {
  switch (status.state) {
    case 'running':
      return [`**Running**: ${status.phase}.`];
    case 'waiting':
      return describeWait(status.approval);
    case 'sealed': {
      const { index } = status.receipt.header;
      return [`**Sealed** as \`${status.outcome}\`, entry ${index}.\n`, ...listed(status.reasons)];
    }
  }
}

/** What an operator sees of an episode in the Temporal UI. */
export class Display {
  #labels?: { decision: string; tenant: string };
  #status?: EpisodeStatus;
  #indexedState?: EpisodeStatus['state'];

  /** Until this is called, no search attribute is set. */
  label(labels: { decision: string; tenant: string }): void {
    this.#labels = labels;
  }

  /** The details are read by a query, so changing them costs no event. */
  show(status: EpisodeStatus): void {
    this.#status = status;
    setCurrentDetails(describe(status).join('\n'));
  }

  /** Someone who pasted a vote into the UI has nowhere else to learn why it did not count. */
  showRefusal(answer: VoteAnswer): void {
    if (this.#status?.state === 'waiting' && !answer.counted) {
      const refusal = `\nThe last vote that did not count: ${asInlineCode(answer.message, 300)}`;
      setCurrentDetails([...describe(this.#status), refusal].join('\n'));
    }
  }

  /** Each call that changes the state costs an event, so it is made only where someone can see it. */
  index(): void {
    const status = this.#status;
    if (!this.#labels || !status || status.state === this.#indexedState) {
      return;
    }
    this.#indexedState = status.state;
    const outcome = status.state === 'sealed' ? status.outcome : undefined;
    const values = { ...this.#labels, state: status.state, outcome };
    upsertSearchAttributes(
      LABELS.flatMap((label) => {
        const key = defineSearchAttributeKey(SEARCH_ATTRIBUTES[label], 'KEYWORD');
        const value = values[label];
        return value === undefined ? [] : [{ key, value }];
      }),
    );
  }
}
