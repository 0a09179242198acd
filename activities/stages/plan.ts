import pLimit from 'p-limit';
import type { Envelope } from '../../contracts/envelope.js';
import type { Decision, PlanCall, Planner } from '../../contracts/handlers.js';
import { findJsonFault } from '../../contracts/json.js';
import {
  valuesOf,
  type Incident,
  type Journal,
  type PlannerName,
} from '../../contracts/journal.js';
import { LIMITS } from '../../contracts/limits.js';
import { parseOrRefuse } from '../../contracts/schemas/fields.js';
import { planSchema, type Plan } from '../../contracts/schemas/plan.js';
import { plainPlan, type Policy } from '../../policies/policy.js';
import { Recorder } from '../attachments/recorder.js';
import { findToolCallTrouble } from '../envelope-checks.js';
import { decisionOf, tenantOf, type Services } from '../services.js';
import { gate } from './gate.js';
import {
  handlerCall,
  runStage,
  StageTrouble,
  toLadder,
  type StageCall,
  type StageReport,
} from './report.js';

export interface PlanStageCall extends StageCall {
  journal: Journal;
}

function plannerOf(decision: Decision, policy: Policy, name: PlannerName): Planner {
  if (name === 'primary') {
    return decision.plan ?? (({ request }) => plainPlan(policy, request));
  }
  const fallback = decision.fallbacks?.[name];
  if (fallback === undefined) {
    throw new Error('This worker has no such fallback.');
  }
  return fallback;
}

/** A planner is not trusted: its plan must be plain JSON of the right shape, and is copied. */
function checkPlan(proposed: unknown): Plan {
  const fault = findJsonFault(proposed, { maxBytes: LIMITS.planBytes, maxNesting: LIMITS.nesting });
  if (fault) {
    throw new Error(`The plan ${fault.message}.`);
  }
  return parseOrRefuse(planSchema, JSON.parse(JSON.stringify(proposed)), 'The plan');
}

/** Counts a planner's tool calls, and remembers a refusal even if the planner swallows it. */
class ToolMeter {
  calls = 0;
  refusal?: Incident;
  readonly #envelope: Envelope;
  readonly #spent: number;

  constructor(envelope: Envelope, spent: number) {
    this.#envelope = envelope;
    this.#spent = spent;
  }

  tool(signal: AbortSignal): PlanCall['tool'] {
    const limit = pLimit(this.#envelope.limits.maxFanout);
    return (run) =>
      limit(() => {
        signal.throwIfAborted();
        // The last call is kept for an action, so that a fallback can still act after a runaway.
        this.refusal ??= this.troubleWith(2);
        if (this.refusal) {
          throw new StageTrouble(this.refusal);
        }
        this.calls++;
        return run();
      });
  }

  troubleWith(moreCalls: number): Incident | undefined {
    return findToolCallTrouble(this.#envelope, 'plan', this.#spent + this.calls + moreCalls);
  }
}

/** Runs the planner that the journal names. */
export async function propose(
  services: Services,
  call: PlanStageCall,
  interruption: AbortSignal,
): Promise<StageReport> {
  const { episode, journal } = call;
  const tenant = tenantOf(services, episode.tenant);
  const policy = await services.policies.get(tenant, call.policyHash);
  const meter = new ToolMeter(policy.envelope, journal.course.toolCalls);
  // The planner gets a copy, so that it cannot change what the gate is about to read.
  const context = structuredClone(valuesOf(journal.context));

  const recorder = new Recorder('plan', services.now);
  const stage = { name: 'plan', about: journal.course.planner, interruption } as const;
  const { value, report } = await runStage(services, call, stage, async (signal) => {
    const planner = plannerOf(decisionOf(services, call.request.decision), policy, stage.about);
    const tools = { tool: meter.tool(signal), attach: recorder.attach(stage.about) };
    return checkPlan(await planner({ ...handlerCall(call, signal), context, ...tools }));
  });
  const trail = call.dryRun ? undefined : await recorder.save(tenant, episode.id);
  const planned = { ...report, toolCalls: meter.calls, trail };
  const trouble = meter.refusal ?? (value && meter.troubleWith(value.actions.length));
  if (trouble) {
    return { ...planned, turn: toLadder(trouble) };
  }
  return { ...planned, plan: value };
}

/** Runs a planner, and then the gate: an activity of its own for that would cost every episode. */
export async function plan(
  services: Services,
  call: PlanStageCall,
  interruption: AbortSignal,
): Promise<StageReport> {
  const { plan: proposed, ...report } = await propose(services, call, interruption);
  if (proposed === undefined) {
    return report;
  }
  const journal = { ...call.journal, plan: proposed };
  return { ...report, ...(await gate(services, { episode: call.episode, journal })) };
}
