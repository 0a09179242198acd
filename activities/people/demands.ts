import { isPlainObject, ownMember } from '../../contracts/json.js';
import type { Features, Journal, Judgement } from '../../contracts/journal.js';
import { WARNING_CODES, type Reason } from '../../contracts/reasons.js';
import { canonicalJson } from '../../receipts/canonical.js';
import type { CaseFile } from '../case-file.js';
import { stillHolds } from './standing.js';

function isSameReason(one: Reason, other: Reason): boolean {
  return (
    one.code === other.code &&
    one.rule === other.rule &&
    one.position === other.position &&
    one.about === other.about
  );
}

export function withoutRepeats<Each extends Reason>(reasons: Each[]): Each[] {
  return reasons.filter(
    (reason, index) => reasons.findIndex((other) => isSameReason(reason, other)) === index,
  );
}

/** A pin is the name of a feature, or a dotted path into one. */
function pinnedValue(context: Features | undefined, pin: string): string {
  const [name = '', ...path] = ownMember(context, pin) ? [pin] : pin.split('.');
  let value: unknown = ownMember(context, name)?.value;
  for (const member of path) {
    // A path that leads nowhere pins what it got to, so that a misspelling errs towards asking.
    if (isPlainObject(value) && Object.hasOwn(value, member)) {
      value = value[member];
    }
  }
  return canonicalJson(value ?? null);
}

/** Why people must be asked before this plan may run, beyond what they have already approved. */
export function findDemands(
  { episode }: CaseFile,
  journal: Journal,
  judgement: Judgement,
): Reason[] {
  const review =
    judgement.verdict === 'review'
      ? judgement.reasons.filter((reason) => !WARNING_CODES.includes(reason.code))
      : [];
  const round = episode.rounds.at(-1);
  if (!round?.hasPlan) {
    return review;
  }
  if (!stillHolds(episode, round, judgement.approval)) {
    const message =
      'The votes no longer suffice: a voter was revoked, or the policy asks for more.';
    return [{ code: 'APPROVAL_LAPSED', message }];
  }
  if (round.state === 'bypassed') {
    return [];
  }

  const unseen = review.filter((reason) => !round.reasons.some((old) => isSameReason(old, reason)));
  const seen = episode.journal?.context;
  const moved = judgement.approval.pin
    .filter((pin) => pinnedValue(seen, pin) !== pinnedValue(journal.context, pin))
    .map((pin): Reason => {
      const message = `"${pin}" has changed since the plan was approved.`;
      return { code: 'PINNED_FEATURE_CHANGED', about: pin, message };
    });
  return [...unseen, ...moved];
}
