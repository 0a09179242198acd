import type { Envelope, Stage } from '../contracts/envelope.js';
import { MAX_DEADLINE_MS, type WrittenEnvelope } from '../contracts/schemas/envelope.js';
import { reportRepeats, type Report } from './flaw.js';

const DEFAULT_BUDGETS_MS = { context: 5000, plan: 10_000, act: 10_000, verify: 5000 } as const;
const STAGES = Object.keys(DEFAULT_BUDGETS_MS) as Stage[];

function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

/** Under a stated deadline, the stages with no budget share what the others leave. */
function fillBudgets({ deadlineMs, stageBudgetsMs }: WrittenEnvelope): Record<Stage, number> {
  const open = STAGES.filter((stage) => stageBudgetsMs?.[stage] === undefined);
  const statedMs = sum(STAGES.map((stage) => stageBudgetsMs?.[stage] ?? 0));
  const usualMs = sum(open.map((stage) => DEFAULT_BUDGETS_MS[stage]));
  const spareMs = deadlineMs === undefined ? usualMs : deadlineMs - statedMs;

  const budget = (stage: Stage): number =>
    stageBudgetsMs?.[stage] ??
    Math.max(1, Math.floor((spareMs * DEFAULT_BUDGETS_MS[stage]) / usualMs));
  return {
    context: budget('context'),
    plan: budget('plan'),
    act: budget('act'),
    verify: budget('verify'),
  };
}

function checkDeadline(deadlineMs: number, totalMs: number, report: Report): void {
  if (deadlineMs < totalMs) {
    report({
      path: ['deadlineMs'],
      cause: `the deadline is ${deadlineMs} ms, but the stage budgets add up to ${totalMs} ms`,
      fix: `Raise deadlineMs to at least ${totalMs}, or lower the budgets.`,
    });
  } else if (deadlineMs > MAX_DEADLINE_MS) {
    report({
      path: ['stageBudgetsMs'],
      cause: 'the stage budgets add up to more than 24 hours',
      fix: 'Lower them. Time spent waiting for people does not count against them.',
    });
  }
}

/** Fills in the defaults, and checks that the parts agree. */
export function compileEnvelope(written: WrittenEnvelope, report: Report): Envelope {
  const { freshness, limits, verification, safeAction, policyPack } = written;

  const stageBudgetsMs = fillBudgets(written);
  const totalMs = sum(Object.values(stageBudgetsMs));
  const deadlineMs = written.deadlineMs ?? totalMs;
  checkDeadline(deadlineMs, totalMs, report);

  const degradeLadder = (written.degradeLadder ?? ['rules_only', 'abstain']).map((rung) =>
    typeof rung === 'string' ? { step: rung } : rung,
  );
  const steps = degradeLadder.map(({ step }) => step);
  reportRepeats(steps, ['degradeLadder'], report);

  return {
    deadlineMs,
    stageBudgetsMs,
    freshness: {
      defaultTtlMs: freshness?.defaultTtlMs ?? 60_000,
      featureTtls: freshness?.featureTtls ?? {},
      allowStaleIfSafe: freshness?.allowStaleIfSafe ?? false,
    },
    limits: {
      maxHops: limits?.maxHops ?? 5,
      maxFanout: limits?.maxFanout ?? 8,
      maxToolCalls: limits?.maxToolCalls ?? 200,
      maxChainDepth: limits?.maxChainDepth ?? 8,
    },
    degradeLadder,
    verification: {
      requiredAboveBlastRadius: verification?.requiredAboveBlastRadius ?? 'small',
      methods: [...new Set(verification?.methods)],
      verifyTimeoutMs: verification?.verifyTimeoutMs ?? stageBudgetsMs.verify,
    },
    safeAction: {
      requireIdempotency: safeAction?.requireIdempotency ?? false,
      requireRollbackAbove: safeAction?.requireRollbackAbove ?? 'medium',
      blastRadiusMax: safeAction?.blastRadiusMax ?? 'large',
      ...(safeAction?.allowedActionTypes && { allowedActionTypes: safeAction.allowedActionTypes }),
    },
    ...(policyPack && { policyPack }),
  };
}
