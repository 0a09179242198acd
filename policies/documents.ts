import type { z } from 'zod';
import { DOCUMENT_KINDS } from '../contracts/lifecycle.js';
import { CountersignError } from '../contracts/errors.js';
import type { JsonObject } from '../contracts/json.js';
import {
  agentSchema,
  grantSchema,
  mandateSchema,
  profileSchema,
  type WrittenAgent,
  type WrittenGrant,
  type WrittenProfile,
} from '../contracts/schemas/authority.js';
import { policySchema } from '../contracts/schemas/policy.js';
import { type DocumentKind } from '../contracts/schemas/release.js';
import { ruleSetSchema, wordListSchema } from '../contracts/schemas/rules.js';
import { compileMandate, type Mandate } from './authority/mandate.js';
import { checkWindow } from './authority/validity.js';
import type { Flaw, Report } from './flaw.js';
import { buildPolicy, type Policy } from './policy.js';
import { compileRuleSet, type RuleSet } from './rule-set.js';
import { describePlace, parseShape } from './shape.js';
import { quote, suggest } from './wording.js';
import { compileWordList, type WordList } from './words/list.js';

/** As written, with no defaults added, and an envelope file in place of its path. */
export interface Written {
  document: JsonObject;
}

export type Agent = WrittenAgent & Written;
export type Profile = WrittenProfile & Written;
export type Grant = WrittenGrant & Written;

/** A checked document of any kind, ready for the gate. */
export type PolicyDocument = Policy | RuleSet | WordList | Agent | Profile | Grant | Mandate;

export const DOCUMENT_SCHEMAS = {
  Decision: policySchema,
  RuleSet: ruleSetSchema,
  WordList: wordListSchema,
  Agent: agentSchema,
  Profile: profileSchema,
  Grant: grantSchema,
  Mandate: mandateSchema,
} satisfies Record<DocumentKind, z.ZodType>;

/** What at most one version fills at a time. A shadow version has a place of its own. */
export function slotOf({
  kind,
  name,
  mode,
}: {
  kind: string;
  name: string;
  mode?: unknown;
}): string {
  return `${kind} ${name}${mode === 'shadow' ? ' shadow' : ''}`;
}

function build(document: JsonObject, report: Report): PolicyDocument | undefined {
  // With no kind, what is missing is told as for the most common one.
  const { kind: named = 'Decision' } = document;
  const kind = DOCUMENT_KINDS.find((each) => each === named);
  if (kind === undefined) {
    const word = typeof named === 'string' ? named : JSON.stringify(named);
    report({
      path: ['kind'],
      cause: `kind cannot be ${quote(word)}`,
      fix: suggest(word, DOCUMENT_KINDS),
    });
    return undefined;
  }
  const parsed = parseShape(DOCUMENT_SCHEMAS[kind], document, report);
  if (parsed === undefined) {
    return undefined;
  }
  checkWindow(parsed.effectiveFrom, parsed.effectiveUntil, ['effectiveUntil'], report);
  const written = { ...parsed, document };
  switch (written.kind) {
    case 'Decision':
      return buildPolicy(written, report);
    case 'RuleSet':
      return compileRuleSet(written, report);
    case 'WordList':
      return compileWordList(written, report);
    case 'Mandate':
      return compileMandate(written, report);
    case 'Grant':
      checkWindow(written.validFrom, written.validUntil, ['validUntil'], report);
      return written;
    default:
      return written;
  }
}

/** Gives a compiled document only when it has no flaws. Compiling takes milliseconds, so keep it. */
export function examineDocument(document: JsonObject): {
  compiled?: PolicyDocument;
  flaws: Flaw[];
} {
  const flaws: Flaw[] = [];
  const compiled = build(document, (flaw) => flaws.push(flaw));
  return flaws.length === 0 ? { compiled, flaws } : { flaws };
}

export function invalidDocument(flaws: Flaw[], subject = 'The policy'): CountersignError {
  const findings = flaws
    .slice(0, 5)
    .map(({ path, cause, fix }) => `At ${describePlace(path)}: ${cause}. ${fix}`);
  return new CountersignError('POLICY_INVALID', `${subject} is not valid. ${findings.join(' ')}`);
}

/** Throws `POLICY_INVALID`. `loadPolicyFiles` gives the same findings with their lines. */
export function compileDocument(document: JsonObject): PolicyDocument {
  const { compiled, flaws } = examineDocument(document);
  if (!compiled) {
    throw invalidDocument(flaws);
  }
  return compiled;
}

export function compilePolicy(document: JsonObject): Policy {
  const compiled = compileDocument(document);
  if (compiled.kind !== 'Decision') {
    throw invalidDocument([
      { path: ['kind'], cause: `it is a ${compiled.kind}`, fix: 'Give a Decision.' },
    ]);
  }
  return compiled;
}

export function isShadow(document: PolicyDocument): boolean {
  return document.kind === 'Decision' && document.mode === 'shadow';
}
