import { endAs, type Turn } from '../contracts/turn.js';
import type { CaseFile } from './case-file.js';
import { nextStep } from './effects/next-step.js';

export const ALREADY_SEALED: Turn = { to: 'effects', step: { phase: 'seal' } };

/** The turn for an episode that has claimed or halted. It will never plan or ask again. */
export function adoptEffects(file: CaseFile): Turn | undefined {
  if (file.episode.claims.length > 0) {
    return { to: 'effects', step: nextStep(file) };
  }
  return file.episode.halt ? endAs('cancelled', file.episode.halt) : undefined;
}

/** Whether Postgres holds a round that a workflow which has seen `seenRound` has still to finish. */
export function hasRoundToAdopt({ episode }: CaseFile, seenRound: number): boolean {
  const round = episode.rounds.at(-1);
  return round !== undefined && (round.number > seenRound || !round.rechecked);
}

/**
 * Any activity may run twice, and a workflow may be reset to any point. Where Postgres is further
 * along than the workflow, this gives the turn that catches up with it.
 */
export function adopt(file: CaseFile, seenRound: number): Turn | undefined {
  return (
    adoptEffects(file) ??
    (hasRoundToAdopt(file, seenRound) ? { to: 'people', reasons: [] } : undefined)
  );
}
