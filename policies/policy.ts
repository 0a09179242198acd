import type { Envelope } from '../contracts/envelope.js';
import type { ApprovalTerms } from '../contracts/gate.js';
import type { JsonObject } from '../contracts/json.js';
import type { Plan } from '../contracts/schemas/plan.js';
import type { WrittenPolicy } from '../contracts/schemas/policy.js';
import type { EpisodeRequest } from '../contracts/schemas/request.js';
import type { Requirements } from '../contracts/schemas/requirements.js';
import { compileActions, type DeclaredAction } from './actions.js';
import { compileApproval } from './approval.js';
import { compileBudgets, type Budget } from './budgets.js';
import { createEnvironments } from './cel/environment.js';
import { compileMeasures, type Measure } from './consequences.js';
import type { Written } from './documents.js';
import { compileEnvelope } from './envelope.js';
import { reportRepeats, within, type Report } from './flaw.js';
import { compileGlobs } from './glob.js';
import { SchemaCompiler, type SchemaCheck } from './json-schema/compiler.js';
import { compileLearning, type Learning } from './learning.js';
import { compileProposal, type Proposal } from './proposal.js';
import { compileRules, type Rule } from './rules.js';

type Kept =
  'kind' | 'name' | 'version' | 'effectiveFrom' | 'effectiveUntil' | 'keepPrevious' | 'catalogue';
type Ratings = 'risk' | 'defaultRisk' | 'reviewAtRisk';
type Defaulted =
  | 'mode'
  | 'executor'
  | 'onVerifyFailure'
  | 'maxQueueMs'
  | 'combine'
  | 'default'
  | 'onError'
  | 'onIrreversible';

/** A checked decision, with its defaults filled in. */
export interface Policy
  extends
    Written,
    Learning,
    Pick<WrittenPolicy, Kept | Ratings | 'defaultAction'>,
    Required<Pick<WrittenPolicy, Defaulted>> {
  envelope: Envelope;
  /** The policy's own terms, before any rule tightens them. */
  approval: ApprovalTerms;
  /** It says whom to ask, so a mandate's escalation path does not take the place of its own. */
  namesApprovers: boolean;
  /** How long an `allowed` receipt holds. */
  allowedForMs: number;
  checkInput?: SchemaCheck;
  actions: Record<string, DeclaredAction>;
  isProhibited?: (type: string) => boolean;
  requires: Requirements;
  measures: Measure[];
  rules: Rule[];
  budgets: Budget[];
  proposal?: Proposal;
  readsConfidence: boolean;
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

function checkEvidence({ evidence = [] }: Requirements, report: Report): void {
  reportRepeats(
    evidence.map(({ name }) => name),
    ['requires', 'evidence'],
    report,
  );
  evidence.forEach((wanted, index) => {
    const key = (['decision', 'outcomes', 'sameSubject'] as const).find(
      (each) => wanted[each] !== undefined,
    );
    if (key && wanted.type !== 'receipt') {
      const cause = `${key} has no effect on evidence of the type ${wanted.type}`;
      report({
        path: ['requires', 'evidence', index, key],
        atKey: true,
        cause,
        fix: 'Remove it, or set type: receipt.',
      });
    }
  });
}

export function buildPolicy(written: WrittenPolicy & Written, report: Report): Policy {
  const { document, kind, name, version, effectiveFrom, effectiveUntil, keepPrevious, catalogue } =
    written;
  const {
    risk,
    defaultRisk,
    reviewAtRisk,
    defaultAction,
    prohibited,
    requires = {},
    approval,
  } = written;
  const schemas = new SchemaCompiler();
  const environments = createEnvironments();
  const envelope = compileEnvelope(written.envelope ?? {}, within(report, 'envelope'));
  checkEvidence(requires, report);
  return {
    ...{ document, kind, name, version, effectiveFrom, effectiveUntil, keepPrevious, catalogue },
    ...{ risk, defaultRisk, reviewAtRisk, defaultAction, requires, envelope },
    ...compileLearning(written, report),
    mode: written.mode ?? 'enforce',
    executor: written.executor ?? 'worker',
    approval: compileApproval(written, envelope, report),
    namesApprovers: approval?.escalation !== undefined || approval?.roles !== undefined,
    onVerifyFailure: written.onVerifyFailure ?? 'rollback',
    maxQueueMs: written.maxQueueMs ?? 30_000,
    allowedForMs: written.allowedFor ?? 300_000,
    checkInput: written.input && compileInput(written.input, schemas, within(report, 'input')),
    actions: compileActions(written, schemas, within(report, 'actions')),
    isProhibited: prohibited === undefined ? undefined : compileGlobs([prohibited].flat()),
    onIrreversible: written.onIrreversible ?? 'review',
    measures: compileMeasures(written.consequences ?? [], environments, report),
    rules: compileRules(written, '', environments, report),
    budgets: compileBudgets(written, '', environments, report),
    proposal:
      written.proposal &&
      compileProposal(written.proposal, environments, within(report, 'proposal')),
    combine: written.combine ?? 'strongest',
    default: written.default ?? 'deny',
    onError: written.onError ?? 'deny',
    // Last, because every expression must have been compiled.
    readsConfidence: environments.names.has('confidence'),
  };
}

/** The plan of a request for which no planner runs. */
export function plainPlan(
  { defaultAction }: Policy,
  { actions, input }: Pick<EpisodeRequest, 'actions' | 'input'>,
): Plan {
  return {
    actions:
      actions ?? (defaultAction === undefined ? [] : [{ type: defaultAction, params: input }]),
  };
}
