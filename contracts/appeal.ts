import type { KnownBody } from './body.js';
import { OVERSEERS } from './principal.js';

const OPEN_STATES = ['submitted', 'triaged', 'in_review'] as const;
export const RESOLVED_STATES = ['upheld', 'reversed', 'modified'] as const;
export const APPEAL_STATES = [...OPEN_STATES, ...RESOLVED_STATES, 'rejected_invalid'] as const;
export type AppealState = (typeof APPEAL_STATES)[number];

export const NEXT_STATES: Partial<Record<AppealState, readonly AppealState[]>> = {
  submitted: ['triaged', 'rejected_invalid'],
  triaged: ['in_review', 'rejected_invalid'],
  in_review: RESOLVED_STATES,
};

/** These say that the outcome was wrong, so they need reasons, and may lead to a remedy. */
export const OVERTURNING: readonly AppealState[] = ['reversed', 'modified'];

export const APPELLANTS = ['requester', ...OVERSEERS] as const;
/** Those who take an appeal through its steps. */
export const APPEAL_HANDLERS = ['approver', 'operator'] as const;

export function isOpen(state: AppealState): boolean {
  return state in NEXT_STATES;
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
