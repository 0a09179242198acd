import type { Claim } from '../../contracts/claim.js';
import { ActionRefused } from '../../contracts/errors.js';
import { recordableError } from '../../contracts/recordable.js';
import type { EffectStep } from '../../contracts/turn.js';
import { withinBudget, type Settled } from '../budget.js';
import { commit, type CaseFile } from '../case-file.js';
import type { Grounds } from './authorise.js';
import { effectOf, type ClaimKey } from './effect.js';
import { claimAt } from './next-step.js';
import { record, recordableResult, type News } from './record.js';

/** A lease covers the call's budget, and this long between reading the episode and calling. */
const LEASE_MARGIN_MS = 2000;

/** Also by name, because a handler may have its own copy of this package. */
function isRefusal(error: unknown): boolean {
  return (
    error instanceof ActionRefused || (error instanceof Error && error.name === 'ActionRefused')
  );
}

function newsOf(settled: Settled<unknown>): News {
  const { elapsedMs } = settled;
  if (settled.ended === 'returned') {
    return { attempt: { ended: 'returned', elapsedMs }, result: recordableResult(settled.value) };
  }
  const ended = isRefusal(settled.error) ? 'refused' : 'threw';
  return { attempt: { ended, elapsedMs, error: recordableError(settled.error) } };
}

/** Once a call has been made, what came of it must reach Postgres, even after this activity fails. */
async function recordDurably(file: CaseFile, claim: Claim, news: News): Promise<EffectStep> {
  try {
    return await record(file, claim, news);
  } catch (error) {
    const write = (): Promise<unknown> => record(file, claim, news);
    file.services.background.persist(file.episode.id, Promise.resolve(), write);
    throw error;
  }
}

async function callUnderLease(file: CaseFile, claim: Claim, budgetMs: number): Promise<EffectStep> {
  const { services, episode } = file;
  const { call } = effectOf(file, claim);
  // A worker that was paused after its claim must not act: others may have decided without it.
  if (call === undefined || services.now() - file.readAt > LEASE_MARGIN_MS) {
    return recordDurably(file, claim, { attempt: { ended: 'unsent' } });
  }

  const run = await withinBudget(budgetMs, call);
  if (run.ended !== 'overran') {
    return recordDurably(file, claim, newsOf(run));
  }
  const overran = { overran: true, elapsedMs: run.elapsedMs };
  // A handler that blocked the thread has its answer ready, and nothing needs to be looked up.
  const ready = await Promise.race([run.late, Promise.resolve(undefined)]);
  if (ready) {
    const news = newsOf(ready);
    return recordDurably(file, claim, { ...news, attempt: { ...news.attempt, ...overran } });
  }
  services.background.persist(episode.id, run.late.then(newsOf), async (news) => {
    // An error after the abort tells nothing new.
    if (news.attempt.ended !== 'threw') {
      await record(file, claim, { ...news, attempt: { ...news.attempt, ...overran } });
    }
  });
  return recordDurably(file, claim, { attempt: overran });
}

/**
 * Commits a claim, or one more attempt of one, and only then makes the call. Gives nothing, and
 * calls nothing, if the episode or the tenant's authority has changed since `file` was read.
 */
export async function claimAndDispatch(
  file: CaseFile,
  key: ClaimKey,
  budgetMs: number,
  grounds?: Grounds,
): Promise<EffectStep | undefined> {
  const { services, episode } = file;
  const earlier = claimAt(episode.claims, key.position, key.direction);
  const attempt = { startedAt: new Date(services.now()).toISOString(), budgetMs };
  const claim: Claim = {
    position: key.position,
    direction: key.direction,
    state: 'pending',
    claimedAt: earlier?.claimedAt ?? episode.now,
    leaseEndsAt: episode.now + LEASE_MARGIN_MS + budgetMs,
    attempts: [...(earlier?.attempts ?? []), attempt],
  };
  const grantsAuthority = key.direction === 'act';
  const claimed = await commit(file, { ...grounds, claims: [claim], grantsAuthority });
  return claimed && callUnderLease(claimed, claim, budgetMs);
}
