import { CancellationScope } from '@temporalio/workflow';
import type { EpisodeResult } from '../contracts/episode.js';
import type { EpisodeOptions } from '../contracts/protocol.js';
import { admit } from './admit.js';
import { carryOut, seal } from './effects.js';
import { climb, heedSignals } from './ladder.js';
import { askPeople } from './people.js';
import { Run, type Next } from './run.js';
import { claimFirstAction, gatherContext, makePlan, passGate } from './stages.js';

/**
 * One run of one decision.
 *
 *     admit → context → plan → gate → act → verify → seal
 *
 * Trouble in a stage turns to the ladder, and a review turns to people; both lead back into the line
 * or to the seal. From the first claim on, the stored claims decide each step, rollback included.
 *
 * A `null` request picks up the episode that Postgres has under this workflow's id.
 */
export async function episode(request: unknown, options?: EpisodeOptions): Promise<EpisodeResult> {
  const run = new Run(request, options);

  // A cancelled episode still has to finish what it began, and to seal.
  return CancellationScope.nonCancellable(async () => {
    let next = await admit(run);
    while (next?.to !== 'result') {
      next = await take(run, next ?? heedSignals(run, run.stage));
    }
    return run.finish(next.result);
  });
}

async function take(run: Run, turn: Exclude<Next, { to: 'result' }>): Promise<Next> {
  switch (turn?.to) {
    case undefined:
      return advance(run);
    case 'ladder':
      return climb(run, turn.trouble);
    case 'people':
      return askPeople(run, turn.reasons);
    case 'effects':
      return carryOut(run, turn.step);
    case 'seal':
      return seal(run, turn.ending);
  }
}

function advance(run: Run): Promise<Next> {
  switch (run.stage) {
    case 'context':
      return gatherContext(run);
    case 'plan':
      return makePlan(run);
    case 'act':
      return run.isJudged ? claimFirstAction(run) : passGate(run);
  }
}
