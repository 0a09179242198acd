import type {
  ConfidenceRow,
  Effectiveness,
  OutcomesReport,
} from '../../contracts/schemas/replies/outcomes.js';
import {
  acted,
  always,
  countOf,
  failed,
  groupsOf,
  hasResult,
  shareOf,
  succeeded,
  wasReviewed,
  type Result,
  type Tally,
} from './tally.js';

type Rates = Omit<Effectiveness, 'recommendation' | 'advice'>;

const ADVICE: Record<Effectiveness['recommendation'], string> = {
  report_outcomes: 'Most actions have no known result. Add a verifier, or report outcomes.',
  too_few: 'Too few episodes have a result to say.',
  tighten: 'More than a tenth of the actions fail. Tighten the rules, or fix the action.',
  relax:
    'People approve nearly all of many reviews, and the actions work. Consider asking less often.',
  keep: 'Nothing speaks for a change.',
};

/** Each test goes by the end of an interval that argues against a change. */
function recommend({
  success,
  failure,
  review,
  approval,
  coverage,
}: Rates): Effectiveness['recommendation'] {
  if ((failure.low ?? 0) > 0.1) {
    return 'tighten';
  }
  if ((coverage.high ?? 1) < 0.5) {
    return 'report_outcomes';
  }
  if (success.tooFew) {
    return 'too_few';
  }
  const isRubberStamp = (review.low ?? 0) > 0.2 && (approval.low ?? 0) > 0.9;
  return isRubberStamp && (success.low ?? 0) > 0.9 ? 'relax' : 'keep';
}

/** `tallies` are those of episodes, and not of actions. */
export function effectivenessOf(tallies: Tally[]): Effectiveness[] {
  return groupsOf(tallies, ({ version }) => version).map((own) => {
    const rates = {
      version: own[0].version,
      episodes: countOf(own),
      success: shareOf(own, succeeded, hasResult),
      failure: shareOf(own, failed, hasResult),
      review: shareOf(own, wasReviewed, always),
      approval: shareOf(own, acted, wasReviewed),
      coverage: shareOf(own, hasResult, acted),
    };
    const recommendation = recommend(rates);
    return { ...rates, recommendation, advice: ADVICE[recommendation] };
  });
}

/** `tallies` are those of actions. */
export function confidenceOf(tallies: Tally[]): ConfidenceRow[] {
  return groupsOf(tallies.filter(hasResult), ({ version, verdict, action }) => [
    version,
    verdict,
    action,
  ]).flatMap((own) => {
    const [{ version, verdict, action }] = own;
    return verdict ? { version, verdict, action, success: shareOf(own, succeeded, always) } : [];
  });
}

export function resultsByDay(tallies: Tally[]): OutcomesReport['days'] {
  const relevant = tallies.filter((tally) => acted(tally) || hasResult(tally));
  return groupsOf(relevant, ({ day }) => day).map((own) => {
    const count = (wanted: Result): number => countOf(own, ({ result }) => result === wanted);
    return {
      day: own[0].day,
      success: count('success'),
      partial: count('partial'),
      failure: count('failure'),
      unknown: count('unknown'),
    };
  });
}
