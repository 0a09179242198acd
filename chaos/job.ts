/** What one episode is asked to do, and all that will be done to it. */

export const ACTION_TYPES = {
  idempotent_with_lookup: { idempotent: true, hasLookup: true },
  idempotent: { idempotent: true, hasLookup: false },
  once_with_lookup: { idempotent: false, hasLookup: true },
  once: { idempotent: false, hasLookup: false },
} as const;
export type ActionType = keyof typeof ACTION_TYPES;

/** The act budget. A second or less makes a stage a local activity. */
export const BUDGETS_MS = { local: 1000, ordinary: 2000 } as const;
export type Tempo = keyof typeof BUDGETS_MS;

/** How the target treats the first call of an operation. Later ones it treats normally. */
export const MISHAPS = ['drop_reply', 'drop_request', 'delay_reply', 'land_late'] as const;

export type Conduct =
  | (typeof MISHAPS)[number]
  | 'normal'
  /** Answers slowly but in time, so that something can be done to the workflow meanwhile. */
  | 'linger'
  /** Says "ok", and changes nothing. */
  | 'hollow'
  | 'refuse'
  /** Answers with an error that does not say whether anything changed. */
  | 'fail';

export type Step = { type: ActionType; amount: number; act: Conduct; rollback: Conduct };

/** What the policy's rules ask for in each story. The story also says how people answer. */
export const NEEDS = {
  routine: 'nobody',
  forbidden: 'impossible',
  approved: 'one',
  approved_by_two: 'two',
  denied: 'one',
  unanswered: 'one',
  forged: 'one',
  short_of_quorum: 'two',
} as const;
export type Story = keyof typeof NEEDS;

export interface Meddling {
  act: 'terminate' | 'cancel' | 'reset';
  /** Once the context is fetched, people are asked, an action is called, or the result is in. */
  moment: 'fetched' | 'asked' | 'called' | 'ended';
  /** For a reset: how far along the history it goes back to, from 0 to 1. */
  place: number;
}

export interface Job {
  key: string;
  tempo: Tempo;
  executor: 'worker' | 'caller';
  story: Story;
  steps: Step[];
  /** Every start and every vote is sent more than once. */
  repeats: boolean;
  meddling?: Meddling;
}

export function asksPeople(story: Story): boolean {
  return NEEDS[story] === 'one' || NEEDS[story] === 'two';
}

export function isMeantToAct(story: Story): boolean {
  return story === 'routine' || story === 'approved' || story === 'approved_by_two';
}
