import { condition, continueAsNew, workflowInfo } from '@temporalio/workflow';
import type { Hearing } from '../activities/people/hearing.js';
import type { Course } from '../contracts/journal.js';
import type { Reason } from '../contracts/reasons.js';
import type { RungName } from '../contracts/scales.js';
import type { Turn } from '../contracts/turn.js';
import { heedSignals } from './ladder.js';
import { bookkeeping } from './proxies.js';
import type { Next, Run } from './run.js';
import { isPlanner } from './rungs.js';

const MAX_HISTORY_EVENTS = 1000;
/** What a stage that failed is given, on top of its budget, when a bypass waives time. */
const DEFAULT_BYPASS_EXTRA_MS = 60_000;

type OpenHearing = Extract<Hearing, { state: 'open' }>;

/** Temporal records every signal, wanted or not, so a flood is met with a new history. */
function historyIsLong(): boolean {
  const { historyLength, continueAsNewSuggested } = workflowInfo();
  return continueAsNewSuggested || historyLength > MAX_HISTORY_EVENTS;
}

async function countBallots(run: Run): Promise<Hearing> {
  const ballots = run.inbox.takeBallots();
  const refusals = run.inbox.takeRefusals();
  const call = { episode: run.episode, round: run.journal.round, ballots, refusals };
  const { hearing, answers } = await bookkeeping().count(call);
  if (hearing.state === 'open') {
    run.wait(hearing.approval);
  }
  answers.forEach((answer, index) => run.inbox.answer(ballots[index]?.id ?? '', answer));
  return hearing;
}

/** Waits on a durable timer until there is something to count, or a signal ends the wait. */
async function awaitNews(run: Run, { changesInMs }: OpenHearing): Promise<Turn | undefined> {
  const { inbox } = run;
  if (!inbox.hasNews) {
    await condition(() => inbox.hasNews || historyIsLong(), Math.max(changesInMs, 1));
  }
  const turn = heedSignals(run, 'people');
  if (turn === undefined && historyIsLong()) {
    // The round lives in Postgres, so the next run adopts it as any rerun would.
    const carried = { journal: run.journal, ...inbox.handOver() };
    await continueAsNew(run.request, { ...run.options, carried });
  }
  return turn;
}

/** After an approval the stages run afresh, except under a planner that an operator imposed. */
function freshCourse({ journal, brief }: Run): Course {
  const extraOf = (step: RungName): number | undefined =>
    brief.ladder.find((rung) => rung.step === step)?.maxExtraMs;
  const asked = journal.ladder.find(({ step }) => step === 'hitl');
  const extraMs = (asked && extraOf('hitl')) ?? 0;
  const imposed = journal.ladder
    .filter(({ cause }) => cause === 'DEGRADED')
    .map(({ step }) => step);
  const planner = journal.plan
    ? journal.course.planner
    : (imposed.findLast(isPlanner) ?? 'primary');

  const course: Course = { context: 'fetch', planner, budgetsMs: {}, extraMs, toolCalls: 0 };
  if (!journal.plan && (asked?.stage === 'context' || asked?.stage === 'plan')) {
    const moreMs = brief.bypassed ? (extraOf('bypass') ?? DEFAULT_BYPASS_EXTRA_MS) : extraMs;
    course.budgetsMs[asked.stage] = brief.budgetsMs[asked.stage] + moreMs;
  }
  return course;
}

async function recheck(run: Run): Promise<Next> {
  run.enter('gate');
  const rechecked = await bookkeeping().recheck({ episode: run.episode });
  if ('turn' in rechecked) {
    return rechecked.turn;
  }
  run.follow(rechecked.brief);
  run.journal.course = freshCourse(run);
  run.isJudged = false;
  return undefined;
}

/** One round: open it, count votes until it is decided, and after an approval re-check. */
export async function askPeople(run: Run, reasons: Reason[]): Promise<Next> {
  const asked = await bookkeeping().ask({ episode: run.episode, journal: run.journal, reasons });
  run.journal = asked.journal ?? run.journal;

  let { hearing } = asked;
  if (hearing.state === 'open') {
    run.wait(hearing.approval);
  } else if (hearing.state === 'passed' && run.inbox.hasBallots) {
    // An earlier attempt may have counted them, and their senders are still to learn that.
    hearing = await countBallots(run);
  }
  while (hearing.state === 'open') {
    const turn = await awaitNews(run, hearing);
    hearing = turn ? { state: 'over', turn } : await countBallots(run);
  }
  return hearing.state === 'passed' ? recheck(run) : hearing.turn;
}
