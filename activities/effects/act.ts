import type { Claim } from '../../contracts/claim.js';
import type { EpisodeRef } from '../../contracts/episode.js';
import { CountersignError } from '../../contracts/errors.js';
import type { Journal } from '../../contracts/journal.js';
import type { EffectStep, Turn } from '../../contracts/turn.js';
import type { Halt } from '../../store/episodes/load.js';
import { adopt, ALREADY_SEALED } from '../adopt.js';
import { commit, decideOn, type CaseFile } from '../case-file.js';
import type { Services } from '../services.js';
import type { StageReport } from '../stages/report.js';
import { authorise, type Grounds } from './authorise.js';
import { claimAndDispatch } from './dispatch.js';
import { justification, nextStep, SEAL } from './next-step.js';

/** The first action brings the journal to claim on. The others rest on the one that it stored. */
export type ActCall = { episode: EpisodeRef } & ({ journal: Journal } | { position: number });

/** `executor: caller`: the whole plan is claimed at once, and nothing is dispatched. */
async function allow(file: CaseFile, grounds: Grounds): Promise<EffectStep | undefined> {
  const { now } = file.episode;
  const leaseEndsAt = now + file.policy.allowedForMs;
  const claims = (grounds.journal.plan?.actions ?? []).map((_, position): Claim => {
    return {
      position,
      direction: 'act',
      state: 'allowed',
      claimedAt: now,
      leaseEndsAt,
      attempts: [],
    };
  });
  return (await commit(file, { ...grounds, claims, grantsAuthority: true })) && SEAL;
}

async function claimFirst(file: CaseFile, proposed: Journal): Promise<StageReport | undefined> {
  const adopted = adopt(file, proposed.round);
  if (adopted) {
    return { turn: adopted };
  }
  const { turn, ...grounds } = await authorise(file, proposed);
  if (turn) {
    return { judgement: grounds.journal.judgement, turn };
  }
  const { executor, envelope } = file.policy;
  const key = { position: 0, direction: 'act' } as const;
  const step = await (executor === 'caller'
    ? allow(file, grounds)
    : claimAndDispatch(file, key, envelope.stageBudgetsMs.act, grounds));
  return step && { turn: { to: 'effects', step } };
}

/** After the first claim there is no ladder and no new round: whatever stands in the way halts. */
function haltOf(turn: Turn | undefined): Halt | undefined {
  switch (turn?.to) {
    case 'ladder':
      return turn.trouble;
    case 'people':
      return turn.reasons[0];
    case 'seal':
      return turn.ending.reasons[0];
    default:
      return undefined;
  }
}

async function claimNext(file: CaseFile, position: number): Promise<EffectStep | undefined> {
  const { episode, policy } = file;
  const step = nextStep(file);
  if (step.phase !== 'act' || step.position !== position) {
    return step;
  }
  // The actions of a plan share the stage's budget. Only time inside their handlers counts.
  const attempts = episode.claims.flatMap((claim) => claim.attempts);
  const spentMs = attempts.reduce((sum, attempt) => sum + (attempt.elapsedMs ?? 0), 0);
  const budgetMs = Math.floor(policy.envelope.stageBudgetsMs.act - spentMs);
  const message = `The act budget was spent before action ${position}.`;
  const overran: Halt = { code: 'STAGE_OVERRAN', stage: 'act', message };

  const halt =
    budgetMs > 0 ? haltOf((await authorise(file, justification(episode))).turn) : overran;
  if (halt) {
    const halted = await commit(file, { halt });
    return halted && nextStep(halted);
  }
  return claimAndDispatch(file, { position, direction: 'act' }, budgetMs);
}

/** Claims one action and dispatches it, or says why not. */
export async function act(services: Services, call: ActCall): Promise<StageReport> {
  if (services.isElsewhere && (await services.isElsewhere(call.episode))) {
    throw new CountersignError(
      'NO_WORKER',
      'The call belongs to another gateway, which is to make it.',
    );
  }
  const recent = services.recent.take(call.episode, services.now());
  // On an episode with no claim, only one that has just been committed leads to the effects.
  if ('journal' in call && recent?.episode.claims.length === 0) {
    const report = await claimFirst(recent, call.journal);
    if (report?.turn?.to === 'effects') {
      return report;
    }
  }
  return decideOn<StageReport>(services, call.episode, { turn: ALREADY_SEALED }, async (file) => {
    if ('journal' in call) {
      return claimFirst(file, call.journal);
    }
    const step = await claimNext(file, call.position);
    return step && { turn: { to: 'effects', step } };
  });
}
