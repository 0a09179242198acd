import type { Envelope } from '../contracts/envelope.js';
import { CountersignError } from '../contracts/errors.js';
import type { ApprovalTerms } from '../contracts/gate.js';
import type { JsonObject } from '../contracts/json.js';
import { policySchema } from '../contracts/schemas/policy.js';
import { compileActions, type DeclaredAction } from './actions.js';
import { compileApproval } from './approval.js';
import { compileEnvelope } from './envelope.js';
import { within, type Flaw, type Report } from './flaw.js';
import { SchemaCompiler, type SchemaCheck } from './json-schema/compiler.js';
import { compileRules, type Rule } from './rules.js';
import { describePlace, parseShape } from './shape.js';

/** A checked policy, ready for the gate. Compiling takes milliseconds, so keep the result. */
export interface Policy {
  /** As written, with no defaults added, and an envelope file in place of its path. */
  document: JsonObject;
  name: string;
  version: string;
  executor: 'worker' | 'caller';
  envelope: Envelope;
  /** The policy's own terms, before any rule tightens them. */
  approval: ApprovalTerms;
  onVerifyFailure: 'rollback' | 'hitl';
  maxQueueMs: number;
  /** How long an `allowed` receipt holds. */
  allowedForMs: number;
  checkInput?: SchemaCheck;
  actions: Record<string, DeclaredAction>;
  rules: Rule[];
  combine: 'strongest' | 'first';
  default: 'allow' | 'review' | 'deny';
}

function compileInput(
  schema: JsonObject,
  schemas: SchemaCompiler,
  report: Report,
): SchemaCheck | undefined {
  const check = schemas.compile(schema, 'closed', report);
  if (check && ![schema.type ?? 'object'].flat().includes('object')) {
    const cause = 'the input of a request is always an object, so none could be valid';
    report({ path: ['type'], cause, fix: 'Use type: object, with the fields under properties.' });
  }
  return check;
}

function buildPolicy(document: JsonObject, report: Report): Policy | undefined {
  const written = parseShape(policySchema, document, report);
  if (!written) {
    return undefined;
  }
  const schemas = new SchemaCompiler();
  const envelope = compileEnvelope(written.envelope ?? {}, within(report, 'envelope'));
  return {
    document,
    name: written.name,
    version: written.version,
    executor: written.executor ?? 'worker',
    envelope,
    approval: compileApproval(written, envelope, report),
    onVerifyFailure: written.onVerifyFailure ?? 'rollback',
    maxQueueMs: written.maxQueueMs ?? 30_000,
    allowedForMs: written.allowedFor ?? 300_000,
    checkInput: written.input && compileInput(written.input, schemas, within(report, 'input')),
    actions: compileActions(written.actions, schemas, within(report, 'actions')),
    rules: compileRules(written.rules ?? [], report),
    combine: written.combine ?? 'strongest',
    default: written.default ?? 'deny',
  };
}

/** Gives a policy only when the document has no flaws. */
export function examinePolicy(document: JsonObject): { policy?: Policy; flaws: Flaw[] } {
  const flaws: Flaw[] = [];
  const policy = buildPolicy(document, (flaw) => flaws.push(flaw));
  return flaws.length === 0 ? { policy, flaws } : { flaws };
}

/** Throws `POLICY_INVALID`. `loadPolicyFiles` gives the same findings with their lines. */
export function compilePolicy(document: JsonObject): Policy {
  const { policy, flaws } = examinePolicy(document);
  if (!policy) {
    const findings = flaws
      .slice(0, 5)
      .map(({ path, cause, fix }) => `At ${describePlace(path)}: ${cause}. ${fix}`);
    throw new CountersignError('POLICY_INVALID', `The policy is not valid. ${findings.join(' ')}`);
  }
  return policy;
}
