import type { KnownBody } from '../../contracts/body.js';
import { driftOf, type Drift } from '../../contracts/drift.js';
import type { IncidentCode } from '../../contracts/reasons.js';
import type { ExecutionReport } from '../../contracts/schemas/report.js';
import { positionsOf } from '../../receipts/checks/permit.js';

/** By how much a caller's clock may be behind the database's. */
const CLOCK_SKEW_MS = 60_000;

/** An earlier entry about one action of the plan. */
export interface Mark {
  kind: string;
  position: number;
  sealedAt: number;
}

export interface Judged {
  position?: number;
  /** `null` where the plan has been erased. */
  matches: boolean | null;
  drift: Drift[];
}

/** Holds an execution against what its episode allowed. */
export function judgeExecution(
  episode: { decision: string; sealedAt: number; body: KnownBody },
  report: ExecutionReport,
  { marks, now }: { marks: Mark[]; now: number },
): Judged {
  const { plan, outcome, expiresAt = '' } = episode.body;
  const { type, target, mutation: params, executedAt, deviated } = report;
  const markOf = (kind: string, position?: number): Mark | undefined =>
    marks.find((mark) => mark.kind === kind && mark.position === position);
  const candidates = positionsOf(plan, { type, target, params });
  const position = candidates.find((each) => !markOf('execution', each)) ?? candidates[0];
  const matches = !deviated && (plan === undefined ? null : position !== undefined);

  const drift: Drift[] = [];
  // The messages quote nothing of the report, since they outlast an erasure.
  const note = (applies: boolean, code: IncidentCode, message: string): void => {
    if (applies) {
      drift.push(driftOf(episode.decision, { code, stage: 'act', position, message }));
    }
  };
  const isAllowed = outcome === 'allowed';
  const at = executedAt
    ? Date.parse(executedAt)
    : (markOf('redemption', position)?.sealedAt ?? now);
  note(!isAllowed, 'EXECUTION_NOT_ALLOWED', `A caller acted, though the outcome was ${outcome}.`);
  note(
    isAllowed && matches === false,
    'EXECUTION_MISMATCH',
    'What was done is not what was allowed.',
  );
  note(
    isAllowed && (at > Date.parse(expiresAt) || at < episode.sealedAt - CLOCK_SKEW_MS),
    'EXECUTION_OUT_OF_TIME',
    'A caller acted before the receipt was sealed, or after it expired.',
  );
  note(
    isAllowed && markOf('execution', position) !== undefined,
    'EXECUTION_REPEATED',
    `Action ${position} was executed more than once.`,
  );
  return { position, matches, drift };
}
