import type { Rung } from '../contracts/envelope.js';
import type { Incident, Journal, PlannerName } from '../contracts/journal.js';
import type { DegradeOrder } from '../contracts/protocol.js';
import { DEGRADE_STEPS, isAbove, type DegradeStep } from '../contracts/scales.js';

/** Which rung comes next. Nothing here changes anything. */

export interface Reachable extends Rung {
  step: DegradeStep;
}

type Where = Incident['stage'];

/** What lies past the end of every ladder. */
const ABSTAIN: Reachable = { step: 'abstain' };

export function isPlanner(step: string | undefined): step is Exclude<PlannerName, 'primary'> {
  return step === 'small_model' || step === 'rules_only';
}

function reachable(ladder: Rung[]): Reachable[] {
  return ladder.filter((rung): rung is Reachable => rung.step !== 'bypass');
}

export function helps(step: DegradeStep, stage: Where, journal: Journal): boolean {
  switch (step) {
    case 'cache_bundle':
      return stage === 'context';
    case 'small_model':
    case 'rules_only':
      return stage === 'plan' && !journal.planIsFixed;
    case 'hitl':
      return stage !== 'people';
    case 'abstain':
      return true;
  }
}

function hasTaken(journal: Journal, step: DegradeStep): boolean {
  return journal.ladder.some((taken) => taken.step === step);
}

/** The first rung past all that were taken which can help with this stage. */
export function nextRung(ladder: Rung[], journal: Journal, stage: Where): Reachable {
  const rungs = reachable(ladder);
  const ahead = rungs.slice(rungs.findLastIndex(({ step }) => hasTaken(journal, step)) + 1);
  return ahead.find(({ step }) => helps(step, stage, journal)) ?? ABSTAIN;
}

function wouldChange({ step }: Reachable, journal: Journal, stage: Where): boolean {
  if (!isPlanner(step)) {
    return !hasTaken(journal, step) && helps(step, stage, journal);
  }
  const { planner } = journal.course;
  return !journal.planIsFixed && (planner === 'primary' || isAbove(DEGRADE_STEPS, step, planner));
}

/** The rung that an order moves the episode to, or nothing if it is there or beyond already. */
export function rungForOrder(
  ladder: Rung[],
  journal: Journal,
  stage: Where,
  { step: wanted, standing }: DegradeOrder,
): Reachable | undefined {
  if (wanted === undefined) {
    return nextRung(ladder, journal, stage);
  }
  // A rung that this ladder lacks gives way to the mildest one that is stricter.
  const rungs = reachable(ladder);
  const [rung = ABSTAIN] = DEGRADE_STEPS.slice(DEGRADE_STEPS.indexOf(wanted)).flatMap((step) =>
    rungs.filter((each) => each.step === step),
  );
  // A standing degrade that needs people waits for the claim, so that they have a plan to look at.
  const isOfItsKind = rung.step === wanted || (isPlanner(wanted) && isPlanner(rung.step));
  if (standing && (!isOfItsKind || wanted === 'hitl')) {
    return undefined;
  }
  return wouldChange(rung, journal, stage) ? rung : undefined;
}
