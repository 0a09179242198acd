import type { Consequence } from '../../contracts/gate.js';
import { ownMember } from '../../contracts/json.js';
import { BLAST_RADII, isAbove } from '../../contracts/scales.js';
import { forType } from '../actions.js';
import { permits, standingOf, type Mandate } from '../authority/mandate.js';
import type { Holding } from '../library.js';
import { findLimitFaults } from './consequences.js';
import { findAbsentInput, mildest, refusal } from './grants.js';
import { lacking, type Finding, type Inquiry } from './inquiry.js';

function checkActions({ actions }: Inquiry, mandate: Mandate, owner: string): Finding[] {
  return actions.flatMap(({ type, target }, position): Finding[] => {
    const action = `The action ${JSON.stringify(type)}`;
    const at = (finding: Finding): Finding[] => [{ about: type, ...finding, position }];
    if (mandate.isExcluded(type)) {
      return at(refusal('ACTION_EXCLUDED', `${action} is excluded from ${owner}.`));
    }
    if (!mandate.isAllowed(type)) {
      return at(
        refusal('ACTION_NOT_DELEGATED', `${action} is not among those that ${owner} allows.`),
      );
    }
    if (mandate.isInside && target === undefined) {
      return at(
        lacking(
          'action.target',
          `${action} needs a target, to be held against the boundary of ${owner}.`,
        ),
      );
    }
    return mandate.isInside?.(target ?? '') === false
      ? at(refusal('OUTSIDE_BOUNDARY', `${action} has a target outside the boundary of ${owner}.`))
      : [];
  });
}

function checkTriggers(inquiry: Inquiry, { triggers }: Mandate, owner: string): Finding[] {
  return triggers.flatMap(({ id, when }): Finding[] => {
    const absent = when ? [] : findAbsentInput(inquiry, [id], owner);
    const results = inquiry.actions.map((_, position) =>
      when ? inquiry.scope.test(when, position) : ownMember(inquiry.question.input, id) === true,
    );
    const failed = results.find((result) => result !== true);
    if (failed === undefined || absent.length > 0) {
      return absent;
    }
    return failed && failed.field
      ? [
          lacking(
            failed.field,
            `The trigger "${id}" of ${owner} cannot be checked: ${failed.cause}.`,
          ),
        ]
      : [
          {
            ...refusal('TRIGGER_NOT_MET', `The trigger "${id}" of ${owner} does not hold.`),
            about: id,
          },
        ];
  });
}

function checkInputLimits(
  inquiry: Inquiry,
  { inputLimits = [] }: Mandate,
  owner: string,
): Finding[] {
  return inputLimits.flatMap(({ field, max = Infinity, oneOf }): Finding[] => {
    const value = ownMember(inquiry.question.input, field);
    const absent = findAbsentInput(inquiry, [field], owner);
    const isWithin = oneOf
      ? oneOf.some((each) => each === value)
      : typeof value === 'number' && value <= max;
    const message = `input.${field} must be ${oneOf ? oneOf.join(' or ') : `at most ${max}`} under ${owner}.`;
    return isWithin || absent.length > 0
      ? absent
      : [{ result: 'review', code: 'IMPACT_LIMIT_EXCEEDED', about: field, message }];
  });
}

function checkDelegation(
  { policy, actions }: Inquiry,
  { name, delegation }: Mandate,
  owner: string,
): Finding[] {
  const isWeighty = actions.some(
    ({ type, blastRadius }) =>
      isAbove(BLAST_RADII, blastRadius, 'small') ||
      forType(policy.actions, type)?.reversibility !== 'reversible',
  );
  const message = `Under ${owner}, which is ${delegation.replace('_', '-')}, a person must approve this plan.`;
  return delegation === 'assistive' || (delegation === 'semi_autonomous' && isWeighty)
    ? [{ result: 'review', code: 'DELEGATION_NEEDS_PERSON', about: name, message }]
    : [];
}

function weigh(
  inquiry: Inquiry,
  holding: Holding<Mandate>,
  consequences: Consequence[],
): Finding[] {
  const mandate = holding.compiled;
  const { name, limits = [] } = mandate;
  const owner = `the mandate "${name}"`;
  const standing = standingOf(holding, inquiry.now);
  const detail = { state: standing.state };
  if (!permits(standing)) {
    const why = standing.state === 'BLOCKED' ? `: ${standing.causes.join(', and ')}` : '';
    const message = `The mandate "${name}" is ${standing.state.toLowerCase()}${why}.`;
    return [{ ...refusal('MANDATE_NOT_IN_FORCE', message), about: name, detail }];
  }
  const faults = [
    ...checkActions(inquiry, mandate, owner),
    ...checkTriggers(inquiry, mandate, owner),
    ...checkInputLimits(inquiry, mandate, owner),
    ...findLimitFaults(consequences, limits, owner),
    ...checkDelegation(inquiry, mandate, owner),
  ];
  const message = `The plan is within ${owner}.`;
  return faults.length > 0
    ? faults
    : [{ result: 'allow', code: 'WITHIN_MANDATE', about: name, message, detail }];
}

/** A decision is under mandates if it says so, or once any names it. Gives the one that the plan rests on. */
export function checkMandates(inquiry: Inquiry, consequences: Consequence[]): Mandate | undefined {
  const { policy, question, shelf, now } = inquiry;
  const all = shelf.mandatesFor(policy.name);
  if (all.length === 0 && !policy.requires.mandate) {
    return undefined;
  }
  const own = all.filter(({ compiled }) => compiled.isFor(question.actor?.id));
  // One that is in force says more about a refusal than one that has ended.
  const current = own.filter((holding) => permits(standingOf(holding, now)));
  const ground = mildest(
    (current.length > 0 ? current : own).map((holding) => ({
      holding,
      findings: weigh(inquiry, holding, consequences),
    })),
  );
  inquiry.note(
    'mandate',
    ...(ground?.findings ?? [
      refusal('NO_MANDATE', 'No mandate delegates this decision to the actor.'),
    ]),
  );
  return ground?.holding.compiled;
}
