import { BLAST_RADII } from '../../../contracts/scales.js';
import type { WrittenEnvelope } from '../../../contracts/schemas/envelope.js';
import { quote } from '../../wording.js';
import {
  ANY_ACTION,
  describe,
  forbiddingGlobs,
  nameDecision,
  unlessEmpty,
  type Draft,
  type Native,
} from '../draft.js';
import type { Part } from '../part.js';
import { hashPack } from './hash.js';
import { packSchema, type Pack, type PackRules, type Tier } from './schema.js';

const VERDICTS = { auto: 'allow', hitl: 'review', blocked: 'deny' } as const;

/** Gives the hash for the receipts. */
function checkIntegrity(part: Part<Pack>): string {
  const { policyPackHash: stated, signature } = part.value;
  const hash = hashPack(part.value);
  if (stated === undefined) {
    const cause = 'policyPackHash is missing, so a change to the pack would go unnoticed';
    part.warn([], cause, `Receipts will carry the hash of this content, ${hash}.`);
  } else if (stated.toLowerCase() !== hash) {
    const cause = `policyPackHash does not match the pack, whose content has the hash ${hash}`;
    part.refuse(['policyPackHash'], cause, 'Get an unchanged copy from its issuer.');
  }
  if (signature !== undefined) {
    part.warn(['signature'], 'the signature is not verified', "Check it with its issuer's key.");
  }
  return hash;
}

function toEnvelope(rules: PackRules): WrittenEnvelope {
  const { dteDefaults = {}, blastRadiusRequirements: tiers = {}, requiredVerifiers = [] } = rules;
  const ages = [dteDefaults.ttlMs, dteDefaults.maxFeatureAgeMs].filter((age) => age !== undefined);
  const firstVerified = BLAST_RADII.findIndex((radius) => tiers[radius]?.verificationRequired);
  return {
    deadlineMs: dteDefaults.decisionWindowMs,
    freshness: ages.length > 0 ? { defaultTtlMs: Math.min(...ages) } : undefined,
    degradeLadder: rules.degradeLadder,
    verification: unlessEmpty({
      requiredAboveBlastRadius:
        firstVerified < 0 ? undefined : BLAST_RADII[Math.max(0, firstVerified - 1)],
      methods: unlessEmpty(requiredVerifiers),
    }),
    safeAction: unlessEmpty({ allowedActionTypes: rules.toolAllowlist }),
  };
}

function toRule(radius: string, tier: Tier): NonNullable<Native<'Decision'>['rules']>[number] {
  const verdict = VERDICTS[tier.authorizationMode];
  const needsTwo = tier.twoPerson === true && verdict !== 'deny';
  return {
    id: `blast-radius-${radius}`,
    when: `action.blastRadius == "${radius}"`,
    then: needsTwo ? 'review' : verdict,
    approval: needsTwo ? { quorum: 2 } : undefined,
  };
}

function warnOfGaps(part: Part, type: string, rules: PackRules): void {
  const { blastRadiusRequirements: tiers = {}, toolAllowlist } = rules;
  const path = ['rules', type, 'blastRadiusRequirements'];
  if (toolAllowlist?.length === 0) {
    const cause = `the toolAllowlist of ${quote(type)} is empty, so every action is denied`;
    part.warn(['rules', type, 'toolAllowlist'], cause, 'List the tools, or leave the list out.');
  }
  if (unlessEmpty(tiers)) {
    const cause = `blastRadiusRequirements do not say which tool is in which tier, so each counts as small unless its plan says more`;
    part.warn(path, cause, 'Declare the blast radius of each tool under actions.');
    const unlisted = BLAST_RADII.slice(BLAST_RADII.indexOf('small')).filter((each) => !tiers[each]);
    if (unlisted.length > 0) {
      const cause = `blastRadiusRequirements leave out ${unlisted.join(' and ')}, which will go to review`;
      part.warn(path, cause, 'Add a rule to have another result.');
    }
  }
  if (tiers.none?.verificationRequired) {
    const cause = 'verificationRequired has no native form for the tier none';
    part.warn([...path, 'none'], cause, 'Declare no action below tiny.');
  }
}

function toDecision(part: Part<Pack>, type: string, rules: PackRules, hash: string): Native {
  const { policyPackId, version, issuedAt, issuer, name, description } = part.value;
  const tierRules = BLAST_RADII.flatMap((radius) => {
    const tier = rules.blastRadiusRequirements?.[radius];
    return tier ? [toRule(radius, tier)] : [];
  });
  warnOfGaps(part, type, rules);
  return {
    kind: 'Decision',
    name: nameDecision(type, part, ['rules', type]),
    version,
    description: describe(rules.description ?? description, {
      'Policy pack': name ? [policyPackId, name] : policyPackId,
      Issuer: issuer,
      Issued: issuedAt,
    }),
    envelope: {
      ...toEnvelope(rules),
      policyPack: { policyPackHash: hash, policyPackVersion: version },
    },
    actions: ANY_ACTION,
    prohibited: unlessEmpty(forbiddingGlobs(rules.toolDenylist ?? [])),
    default: tierRules.length > 0 ? 'review' : 'allow',
    rules: unlessEmpty(tierRules),
  };
}

function importPack(origin: Part<Pack>): Draft[] {
  const hash = checkIntegrity(origin);
  const types = Object.entries(origin.value.rules);
  if (types.length === 0) {
    origin.refuse(['rules'], 'rules name no decision type', 'Add at least one.');
  }
  return types.map(([type, rules]) => ({
    document: toDecision(origin, type, rules, hash),
    origin,
  }));
}

/** Each decision type of a pack becomes one decision. */
export function importDeepSigma(parts: Part[]): Draft[] {
  return parts.flatMap((part) => part.parse(packSchema) ?? []).flatMap(importPack);
}
