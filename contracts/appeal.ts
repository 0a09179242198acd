import type { KnownBody } from './body.js';
import { OVERSEERS } from './principal.js';

const OPEN_STATUSES = ['submitted', 'triaged', 'in_review'] as const;
export const RESOLVED_STATUSES = ['upheld', 'reversed', 'modified'] as const;
export const APPEAL_STATUSES = [
  ...OPEN_STATUSES,
  ...RESOLVED_STATUSES,
  'rejected_invalid',
] as const;
export type AppealStatus = (typeof APPEAL_STATUSES)[number];

export const NEXT_STATUSES: Partial<Record<AppealStatus, readonly AppealStatus[]>> = {
  submitted: ['triaged', 'rejected_invalid'],
  triaged: ['in_review', 'rejected_invalid'],
  in_review: RESOLVED_STATUSES,
};

/** These say that the decision was wrong, so they need reasons, and may lead to a remedy. */
export const OVERTURNING: readonly AppealStatus[] = ['reversed', 'modified'];

export const APPELLANTS = ['requester', ...OVERSEERS] as const;
/** Those who take an appeal through its steps. */
export const APPEAL_HANDLERS = ['approver', 'operator'] as const;

export function isOpen(status: AppealStatus): boolean {
  return status in NEXT_STATUSES;
}

type CaseBody = KnownBody & { content?: { onBehalfOf?: string } };

/** What someone has had to do with a case. `bodies` are the episode's and those of its later entries. */
export function partsIn(appellant: string, bodies: CaseBody[], who: string): string[] {
  const parts: Record<string, (string | undefined)[]> = {
    'made the appeal': [appellant],
    'had the appeal made': bodies.map(({ content }) => content?.onBehalfOf),
    'voted on the episode': bodies.flatMap(({ votes = [] }) => votes.map(({ voter }) => voter.id)),
    'asked for the episode': bodies.flatMap(({ principal, actor }) => [principal?.id, actor?.id]),
  };
  return Object.keys(parts).filter((part) => parts[part]?.includes(who));
}
