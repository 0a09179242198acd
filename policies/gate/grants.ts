import type { Consequence } from '../../contracts/gate.js';
import { ownMember } from '../../contracts/json.js';
import type { GateCode } from '../../contracts/reasons.js';
import { isInForce } from '../authority/validity.js';
import type { Profile } from '../documents.js';
import { findLimitFaults } from './consequences.js';
import { lacking, STRONGEST_FIRST, type Finding, type Inquiry } from './inquiry.js';
import { findConfidenceFault } from './requirements.js';

export function refusal(code: GateCode, message: string): Finding {
  return { result: 'deny', code, message, firm: true };
}

/** Of several grounds for authority, one is enough: the one that asks for least. */
export function mildest<Ground extends { findings: Finding[] }>(
  grounds: Ground[],
): Ground | undefined {
  const mildness = ({ findings }: Ground): number =>
    STRONGEST_FIRST.findIndex((result) => findings.some((finding) => finding.result === result));
  return grounds.toSorted((one, other) => mildness(other) - mildness(one))[0];
}

export function findAbsentInput({ question }: Inquiry, fields: string[], owner: string): Finding[] {
  return fields
    .filter((field) => (ownMember(question.input, field) ?? '') === '')
    .map((field) => lacking(field, `input.${field} is needed for ${owner}.`));
}

function weigh(inquiry: Inquiry, profile: Profile, consequences: Consequence[]): Finding[] {
  const { name, minConfidence, limits = [], requiredInput = [] } = profile;
  const owner = `the profile "${name}"`;
  const faults = [
    ...findAbsentInput(inquiry, requiredInput, owner),
    ...(minConfidence === undefined ? [] : findConfidenceFault(inquiry, minConfidence)),
    ...findLimitFaults(consequences, limits, owner),
  ];
  const message = `The plan is within ${owner}.`;
  return faults.length > 0
    ? faults
    : [{ result: 'allow', code: 'WITHIN_AUTHORITY', about: name, message }];
}

function findAuthority(inquiry: Inquiry, consequences: Consequence[]): Finding[] {
  const { policy, question, shelf, now } = inquiry;
  const agent = question.actor && shelf.agent(question.actor.id);
  if (agent === undefined) {
    return [refusal('AGENT_NOT_FOUND', 'The actor is not a known agent.')];
  }
  if (agent.state === 'inactive') {
    return [refusal('AGENT_INACTIVE', 'The agent is not active.')];
  }
  const grants = shelf.grantsOf(agent.name).map((grant) => {
    return { profile: shelf.profile(grant.compiled.profile), holds: isInForce(grant, now) };
  });
  const relevant = grants.filter(
    ({ profile }) => (profile?.decision ?? policy.name) === policy.name,
  );
  const held = relevant.filter(({ holds }) => holds);
  if (held.length === 0) {
    return relevant.length === 0 && grants.some(({ holds }) => holds)
      ? [refusal('GRANT_FOR_OTHER_DECISION', "The agent's grants are for other decisions.")]
      : [refusal('NO_ACTIVE_GRANT', 'The agent has no grant that is in force.')];
  }
  const grounds = held.flatMap(({ profile }) =>
    profile && profile.state !== 'inactive'
      ? [{ findings: weigh(inquiry, profile, consequences) }]
      : [],
  );
  return (
    mildest(grounds)?.findings ?? [
      refusal('PROFILE_NOT_FOUND', "The profile of the agent's grant is missing or not active."),
    ]
  );
}

/** A decision is under grants if it says so, or once any profile names it. */
export function checkGrants(inquiry: Inquiry, consequences: Consequence[]): void {
  const { policy, shelf } = inquiry;
  if (policy.requires.grant || shelf.hasProfileFor(policy.name)) {
    inquiry.note('grant', ...findAuthority(inquiry, consequences));
  }
}
