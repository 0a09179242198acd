import { asReason, type Incident } from '../contracts/journal.js';
import type { DegradeOrder } from '../contracts/protocol.js';
import type { Reason } from '../contracts/reasons.js';
import { endAs, type Turn } from '../contracts/turn.js';
import type { Run } from './run.js';
import { helps, nextRung, rungForOrder, type Reachable } from './rungs.js';

export const CANCELLED: Reason = { code: 'CANCELLED', message: 'The episode was cancelled.' };

/** The one transition of the ladder, for trouble and for a `degrade` signal alike. */
function take(run: Run, rung: Reachable, cause: Incident, note?: string): Turn | undefined {
  const { journal } = run;
  const { course } = journal;
  const { step, maxExtraMs } = rung;
  journal.incidents.push(cause);
  journal.ladder.push({ step, stage: cause.stage, cause: cause.code, note });

  switch (step) {
    case 'abstain':
      return endAs('abstained', asReason(cause));
    case 'hitl':
      return { to: 'people', reasons: journal.incidents.map(asReason).reverse() };
    case 'cache_bundle':
      course.context = step;
      course.budgetsMs.context = maxExtraMs || undefined;
      break;
    default:
      course.planner = step;
      course.budgetsMs.plan = maxExtraMs || undefined;
      journal.plan = undefined;
      journal.judgement = undefined;
  }
  course.extraMs += maxExtraMs ?? 0;
  return undefined;
}

/** Moves to the next rung that can help with this trouble. */
export function climb(run: Run, trouble: Incident): Turn | undefined {
  return take(run, nextRung(run.brief.ladder, run.journal, trouble.stage), trouble);
}

function causeOf({ step, standing }: DegradeOrder, stage: Incident['stage']): Incident {
  if (standing && step === 'abstain') {
    return { code: 'FROZEN', stage, message: 'A freeze stops all new actions.' };
  }
  const source = standing ? 'A standing degrade' : 'A degrade signal';
  return { code: 'DEGRADED', stage, message: `${source} moved the episode down its ladder.` };
}

/** Acts on a cancellation, or on the `degrade` orders up to the first that turns the episode. */
export function heedSignals(run: Run, stage: Incident['stage']): Turn | undefined {
  if (run.inbox.isCancelled) {
    return endAs('cancelled', CANCELLED);
  }
  for (let order = run.inbox.orders.shift(); order; order = run.inbox.orders.shift()) {
    const rung = rungForOrder(run.brief.ladder, run.journal, stage, order);
    const turn = rung && take(run, rung, causeOf(order, stage), order.reason);
    if (turn) {
      return turn;
    }
  }
  return undefined;
}

/** Whether a signal has made the work of the running stage pointless. */
export function isInterrupted({ inbox, brief, journal }: Run, stage: 'context' | 'plan'): boolean {
  return (
    inbox.isCancelled ||
    inbox.orders.some((order) => {
      const rung = rungForOrder(brief.ladder, journal, stage, order);
      return rung !== undefined && helps(rung.step, stage, journal);
    })
  );
}
