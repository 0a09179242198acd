import type { QuietOutcome } from './episode.js';
import type { Incident } from './journal.js';
import type { Reason } from './reasons.js';

export interface Ending {
  outcome: QuietOutcome;
  reasons: Reason[];
}

/** From the first claim on, the stored claims alone say what comes next. */
export type EffectStep =
  | { phase: 'act' | 'rollback'; position: number }
  | { phase: 'lookup'; afterMs: number }
  | { phase: 'verify' }
  | { phase: 'seal' };

/** Where an episode turns when it cannot simply go on to its next stage. */
export type Turn =
  | { to: 'ladder'; trouble: Incident }
  | { to: 'people'; reasons: Reason[] }
  | { to: 'effects'; step: EffectStep }
  | { to: 'seal'; ending: Ending };

export function endAs(outcome: QuietOutcome, ...reasons: Reason[]): Turn {
  return { to: 'seal', ending: { outcome, reasons } };
}
