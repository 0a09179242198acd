import { TemporalFailure } from '@temporalio/common';
import { CancellationScope, condition } from '@temporalio/workflow';
import type { Activities } from '../activities/index.js';
import type { StageCall, StageReport } from '../activities/stages/report.js';
import { ATTACHMENT_LIMITS } from '../contracts/attachments.js';
import { isLocal } from '../contracts/envelope.js';
import type { EpisodeRequest } from '../contracts/schemas/request.js';
import { isInterrupted } from './ladder.js';
import { keyFaultIn } from './locked-payloads.js';
import { acting, bookkeeping, stage } from './proxies.js';
import type { Next, Run } from './run.js';

/** Only the death of a worker, or the loss of the store, makes a stage run again. */
const STAGE_ATTEMPTS = 3;

function absorb(run: Run, report: StageReport): Next {
  const { journal } = run;
  journal.context = report.context ?? journal.context;
  journal.plan = report.plan ?? journal.plan;
  journal.judgement = report.judgement ?? journal.judgement;
  journal.course.toolCalls += report.toolCalls ?? 0;
  journal.timings.push(...(report.timing ? [report.timing] : []));
  journal.errors.push(...(report.error ? [report.error] : []));
  if (report.trail) {
    journal.trails = [...(journal.trails ?? []), report.trail].slice(
      -ATTACHMENT_LIMITS.plannerRuns,
    );
  }
  run.isJudged = report.judgement !== undefined;
  return report.turn;
}

/** Gives nothing if a signal came first. */
async function untilInterrupted(
  run: Run,
  name: 'context' | 'plan',
  work: () => Promise<StageReport | undefined>,
): Promise<StageReport | undefined> {
  const scope = new CancellationScope();
  try {
    return await scope.run(() =>
      Promise.race([work(), condition(() => isInterrupted(run, name)).then(() => undefined)]),
    );
  } finally {
    scope.cancel();
  }
}

async function runStage(
  run: Run,
  name: 'context' | 'plan',
  start: (activities: Activities, call: StageCall) => Promise<StageReport | undefined>,
): Promise<StageReport | undefined> {
  const { episode, brief, journal } = run;
  const budgetMs = journal.course.budgetsMs[name] ?? brief.budgetsMs[name];
  const deadlineAt = brief.bypassed ? undefined : brief.deadlineAt + journal.course.extraMs;
  const request = run.request as EpisodeRequest;
  const call = { episode, request, policyHash: brief.policyHash, budgetMs, deadlineAt };

  run.enter(name);
  const work = (): Promise<StageReport | undefined> =>
    start(stage(run, budgetMs, STAGE_ATTEMPTS), call);
  try {
    return await (isLocal(budgetMs) ? work() : untilInterrupted(run, name, work));
  } catch (error) {
    if (!(error instanceof TemporalFailure)) {
      throw error;
    }
    // A worker without the key never ran the stage, which is therefore still to do.
    if (keyFaultIn(error)) {
      return undefined;
    }
    const message = `The ${name} stage lost its worker or the store ${STAGE_ATTEMPTS} times.`;
    return { turn: { to: 'ladder', trouble: { code: 'STAGE_LOST', stage: name, message } } };
  }
}

export async function gatherContext(run: Run): Promise<Next> {
  const source = run.journal.course.context ?? 'fetch';
  const report = await runStage(run, 'context', async (activities, call) => {
    const opening = await activities.context({ ...call, source, bypassed: run.brief.bypassed });
    return opening.gathered;
  });
  return report && absorbContext(run, report);
}

export function absorbContext(run: Run, report: StageReport): Next {
  const { journal, brief } = run;
  const next = absorb(run, report);
  // A bypass waives freshness, so it can go on with the context that people were shown.
  if (next && !(brief.bypassed && journal.context)) {
    return next;
  }
  journal.course.context = undefined;
  if (!journal.planIsFixed) {
    journal.plan = undefined;
    journal.judgement = undefined;
  }
  return undefined;
}

export async function makePlan(run: Run): Promise<Next> {
  const report = await runStage(run, 'plan', (activities, call) =>
    activities.plan({ ...call, journal: run.journal }),
  );
  return report && absorb(run, report);
}

/** The plan stage ends with the gate. This is the gate alone, for the re-check of a plan. */
export async function passGate(run: Run): Promise<Next> {
  run.enter('gate');
  return absorb(run, await bookkeeping().gate({ episode: run.episode, journal: run.journal }));
}

/** No signal interrupts this: a call that is cut off would leave its effect unknown. */
export async function claimFirstAction(run: Run): Promise<Next> {
  const { episode, journal } = run;
  run.enter('act');
  return absorb(run, await acting(run).act({ episode, journal }));
}
