import { sleep } from '@temporalio/workflow';
import type { SealCall } from '../activities/sealing/seal.js';
import { isLocal } from '../contracts/envelope.js';
import type { EffectStep, Ending } from '../contracts/turn.js';
import { CANCELLED } from './ladder.js';
import { acting, bookkeeping, recovery, stage } from './proxies.js';
import type { Next, Run } from './run.js';

function then(step: EffectStep): Next {
  return { to: 'effects', step };
}

async function callSeal(run: Run, quiet?: SealCall['quiet']): Promise<Next> {
  run.enter('seal');
  const refusals = run.inbox.takeRefusals();
  const sealed = await bookkeeping().seal({ episode: run.episode, quiet, refusals });
  return 'result' in sealed ? { to: 'result', result: sealed.result } : then(sealed.unfinished);
}

/** Seals an episode that ends without a claim. */
export function seal(run: Run, ending: Ending): Promise<Next> {
  return callSeal(run, { journal: run.journal, ending });
}

async function verify(run: Run): Promise<Next> {
  const budgetMs = run.brief.budgetsMs.verify;
  // Signals that were turned away reach Postgres only with a seal of its own.
  const thenSeal = isLocal(budgetMs) && !run.inbox.hasRefusals;
  const verified = await stage(run, budgetMs).verify({ episode: run.episode, thenSeal });
  return 'result' in verified ? { to: 'result', result: verified.result } : then(verified);
}

/** One step after the first claim. Each activity reads the stored claims and names the next step. */
export async function carryOut(run: Run, step: EffectStep): Promise<Next> {
  const { episode, inbox } = run;
  inbox.close();
  run.enter(step.phase);
  if (step.phase === 'lookup' && step.afterMs > 0) {
    run.display.index();
    await sleep(step.afterMs);
  }
  if (inbox.isCancelled && !run.isHalted && (step.phase === 'act' || step.phase === 'lookup')) {
    run.isHalted = true;
    return bookkeeping().halt({ episode, reason: CANCELLED });
  }

  switch (step.phase) {
    case 'act': {
      const { position } = step;
      return (await acting(run).act({ episode, position })).turn;
    }
    case 'lookup':
      return then(await recovery(run).lookup({ episode }));
    case 'verify':
      return verify(run);
    case 'rollback':
      return then(await recovery(run).rollback({ episode }));
    case 'seal':
      return callSeal(run);
  }
}
