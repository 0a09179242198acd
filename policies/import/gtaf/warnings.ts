import type { Path } from '../../flaw.js';
import { quote } from '../../wording.js';
import type { Native } from '../draft.js';
import type { Part } from '../part.js';
import { overlap } from '../time.js';
import type { Dossier } from './dossier.js';

type Mandate = Native<'Mandate'>;

function warnOfNeeds({ record }: Dossier, mandate: Mandate): void {
  const { inputLimits = [], agents, boundary } = mandate;
  const needs = [
    ...(record.value.trigger_conditions ?? []).map((trigger) => `input.${trigger} (true)`),
    ...inputLimits.map(
      ({ field, max, oneOf }) => `input.${field} (${oneOf?.join(' or ') ?? `at most ${max}`})`,
    ),
    ...(boundary ? ['a target within the boundary for each action'] : []),
    ...(typeof agents === 'string' ? [`the actor ${quote(agents)}`] : []),
  ];
  if (needs.length > 0) {
    const cause = `a request under ${quote(mandate.name)} needs ${needs.join(', ')}`;
    record.warn(['dr_id'], cause, 'Send them from code that you trust: the gate takes its word.');
  }
}

/** The gate finds these gaps for itself. The warning saves finding out by a denial. */
function warnOfGaps({ record }: Dossier, mandate: Mandate): void {
  const blocked = (path: Path, gap: string, fix: string): void =>
    record.warn(path, `${gap}, so the mandate ${quote(mandate.name)} permits nothing`, fix);
  if (!mandate.excludedActions) {
    blocked(['decision_boundary'], 'there are no excluded_actions', 'Name at least one.');
  }
  if (!mandate.escalation) {
    blocked(['escalation_path'], 'there is no escalation_path', 'Add one.');
  }
  if (!mandate.owner && mandate.delegation !== 'assistive') {
    const gap = 'this delegation_level needs a Responsibility Binding, and none applies';
    blocked(['delegation_level'], gap, 'Import the binding together with the record.');
  }
}

function warnOfProse({ boundary, binding, claim }: Dossier): void {
  const statements: [Part | undefined, Path, string | unknown[] | undefined][] = [
    [boundary, ['decision_rights'], boundary?.value.decision_rights],
    [binding, ['delegation_rights', 'scope_limit'], binding?.value.delegation_rights?.scope_limit],
    [claim, ['limitations'], claim?.value.limitations],
    [claim, ['delegation_targets'], claim?.value.delegation_targets],
    [claim, ['change_trigger_policy'], claim?.value.change_trigger_policy],
  ];
  for (const [part, path, statement] of statements) {
    if (statement?.length) {
      const cause = `the gate cannot enforce ${path.join('.')}`;
      part?.warn(path, cause, "Check that the mandate's actions, agents and limits say the same.");
    }
  }
}

function warnOfReadiness({ record, check, claim }: Dossier, mandate: Mandate): void {
  const { readiness = {}, riskClass = 'A', delegation } = mandate;
  const target = check?.value.context.target;
  if (target && target.kind !== 'AGENT') {
    const cause = `a target of the kind ${quote(target.kind)} has no native form, so the mandate is for every actor`;
    check?.warn(['context', 'target'], cause, "List the actors under the mandate's agents.");
  }
  if (!check && delegation !== 'assistive') {
    const cause =
      'no readiness check applies, so the mandate is for every actor and has no window of readiness';
    record.warn(
      ['delegation_level'],
      cause,
      'If there is one, import it together with the record.',
    );
  }
  if (delegation === 'semi_autonomous') {
    const cause =
      'a semi-autonomous mandate asks a person only about actions that are above small or hard to undo, and none is declared so';
    record.warn(['delegation_level'], cause, "Rate each action under the decision's actions.");
  }
  if (riskClass !== 'A') {
    const cause = `the further oversight that GTAF asks of risk class ${riskClass} is not checked`;
    const fix = 'Confirm the review board and the means of intervention by other means.';
    (check ?? claim)?.warn(check ? ['context', 'risk_class'] : ['risk'], cause, fix);
  }
  if (readiness.evidence) {
    const cause = 'evidence_refs are kept as ids, and have no date of expiry';
    const part = check?.value.evidence_refs?.length ? check : claim;
    part?.warn(['evidence_refs'], cause, 'Give each its validUntil under readiness.evidence.');
  }
  const claimed = mandate.claim ?? {};
  const covered = overlap([claimed, readiness, mandate]);
  if (covered?.validFrom !== claimed.validFrom || covered?.validUntil !== claimed.validUntil) {
    const cause = 'valid_from and valid_until go beyond those of the parts that the claim rests on';
    claim?.warn(['valid_until'], cause, 'The mandate permits only while all of them are valid.');
  }
}

/** Tells what a request will need, and what the parts ask for that the mandate does not enforce. */
export function warnOfMandate(dossier: Dossier, mandate: Mandate): void {
  warnOfNeeds(dossier, mandate);
  warnOfGaps(dossier, mandate);
  warnOfProse(dossier);
  warnOfReadiness(dossier, mandate);
}
