import { ENDINGS, type MOMENT_KINDS } from '../../contracts/episode.js';
import type { KnownBody } from '../../contracts/body.js';
import { GATE_CODES, OF_ADMISSION, type Reason } from '../../contracts/reasons.js';
import type { Resolution } from '../../contracts/schemas/resolution.js';
import {
  describeAction,
  describeAsking,
  describeCheck,
  describeEffect,
  describeReasons,
  describeVote,
  listed,
  quoted,
} from './phrases.js';

export interface Moment {
  at: string;
  kind: (typeof MOMENT_KINDS)[number];
  text: string;
}

interface FollowUpBody extends KnownBody {
  finding?: Resolution['finding'];
  resolution?: Resolution;
  by?: string | null;
  position?: number;
  result?: string;
  event?: string;
  code?: string;
  remedy?: string;
  content?: { reasons: string[] };
}

/** All that is on record of an episode, whether it is sealed or still open. */
export interface Account {
  admittedAt: string;
  body: KnownBody;
  sealedAt?: string;
  followUps?: { kind: string; sealedAt: string; body: FollowUpBody }[];
}

function startsOf({ body }: Account, stage: string): string[] {
  const timings = body.timings?.stages.filter((timing) => timing.stage === stage) ?? [];
  return timings.map((timing) => timing.startedAt);
}

/** The receipt has no time for a rung, so each is placed at the try of its stage that led to it. */
function ladderMoments(account: Account): Moment[] {
  const { ladder = [], drift = [], facts, remarks } = account.body;
  return ladder.map(({ step, stage, cause }, index) => {
    const note = remarks?.find((remark) => remark.ladder === index)?.text;
    const tries = ladder.slice(0, index).filter((earlier) => earlier.stage === stage).length;
    const atGate = stage === 'admit' ? undefined : (facts?.rounds[0]?.openedAt ?? facts?.now);
    const at = startsOf(account, stage)[tries] ?? atGate ?? account.admittedAt;
    const why = drift.find((each) => each.code === cause && each.stage === stage)?.message;
    const noted = note ? ` The sender wrote ${quoted(note)}.` : '';
    const text = `${why ?? `It met ${cause} at ${stage}.`}${noted} The ladder moved to ${step}.`;
    return { at, kind: 'ladder', text };
  });
}

function contextMoments(account: Account): Moment[] {
  const features = Object.entries(account.body.context ?? {}).map(
    ([name, { value, observedAt }]) => `${name} was ${quoted(value)} (as of ${observedAt})`,
  );
  const at = startsOf(account, 'context').at(-1) ?? account.admittedAt;
  const [round] = account.body.facts?.rounds ?? [];
  const knew = round && round.openedAt < at ? 'Looking again, it found' : 'It knew';
  const text = `${knew} that ${listed(features)}.`;
  return features.length > 0 ? [{ at, kind: 'context', text }] : [];
}

function planMoments(account: Account): Moment[] {
  const { plan, facts } = account.body;
  if (!plan) {
    return [];
  }
  const planner = facts?.planner && facts.planner !== 'primary' ? `${facts.planner} ` : '';
  const actions = listed(plan.actions.map(describeAction)) || 'empty';
  const at = startsOf(account, 'plan').at(-1) ?? account.admittedAt;
  return [{ at, kind: 'plan', text: `The ${planner}plan was ${actions}.` }];
}

/** Reasons that other moments tell of. */
function isTold({ body }: Account, { code }: Reason): boolean {
  const { ladder = [], verification = [] } = body;
  return (
    /^(APPROVED|BYPASSED|APPROVAL_DENIED|UNRESOLVED)$/.test(code) ||
    (code.startsWith('VERIFY_') && verification.length > 0) ||
    ladder.some(({ cause }) => cause === code)
  );
}

function isOfGate({ code }: Reason): boolean {
  return [...GATE_CODES, ...OF_ADMISSION].includes(code);
}

function gateMoments({ body, admittedAt }: Account): Moment[] {
  const { verdict, policy, facts, risk, reasons = [] } = body;
  if (!verdict) {
    return [];
  }
  const round = facts?.rounds.at(-1);
  const isRecheck = round?.state === 'approved' || round?.state === 'bypassed';
  // A round opens on the database's clock, a moment before the gate's last word on the worker's.
  const at = (isRecheck ? facts?.now : (round?.openedAt ?? facts?.now)) ?? admittedAt;
  const under = policy ? ` under version ${policy.version} of the policy` : '';
  const who = isRecheck ? `Checked again${under}, the verdict` : `The verdict${under}`;
  const rated = risk ? `, at ${risk} risk` : '';
  const isAnswered = isRecheck && verdict === 'review';
  const why = isAnswered ? '' : ` ${describeReasons(reasons.filter(isOfGate))}`;
  const text = `${who} was ${isAnswered ? 'still ' : ''}${verdict}${rated}.${why}`;
  return [{ at, kind: 'gate', text: text.trimEnd() }];
}

function peopleMoments({ body }: Account): Moment[] {
  const { facts, votes = [], verdict, remarks } = body;
  const rounds = (facts?.rounds ?? []).map(
    ({ number, state, terms, reasons, openedAt }): Moment => {
      const roles = listed([...new Set([terms.escalation[0]?.role ?? [], terms.roles].flat())]);
      const needed = terms.quorum === 1 ? 'one approval' : `${terms.quorum} approvals`;
      const isExplained =
        verdict === 'review' && number === facts?.rounds.length && !/approved|bypassed/.test(state);
      const why = describeReasons(reasons.filter((reason) => !(isExplained && isOfGate(reason))));
      const text = `Round ${number} asked ${roles} for ${needed}. ${why}`;
      return { at: openedAt, kind: 'round', text: text.trimEnd() };
    },
  );
  const cast = votes.map((vote, index): Moment => ({
    at: vote.at,
    kind: 'vote',
    text: describeVote({ ...vote, reason: remarks?.find((each) => each.vote === index)?.text }),
  }));
  return [...rounds, ...cast];
}

function effectMoments(account: Account): Moment[] {
  const { effects = [], verification = [], facts } = account.body;
  const calls = effects.map((effect): Moment => {
    const at = effect.attempts[0]?.startedAt ?? facts?.now ?? effect.claimedAt;
    return { at, kind: 'effect', text: describeEffect(effect) };
  });
  const acts = calls.filter((_, index) => effects[index]?.direction === 'act');
  const at = startsOf(account, 'verify')[0] ?? acts.at(-1)?.at ?? account.admittedAt;
  const checks = verification.map((check): Moment => {
    return { at, kind: 'verification', text: describeCheck(check) };
  });
  return [...acts, ...checks, ...calls.filter((call) => !acts.includes(call)).reverse()];
}

const FINDINGS: Record<Resolution['finding'], string> = {
  effect_stands: 'that the effect stands',
  no_effect: 'that there was no effect',
  undone: 'that the effect is undone',
};

const APPEAL_DEEDS: Record<string, string> = {
  submitted: 'appealed',
  triaged: 'triaged the appeal',
  in_review: 'took the appeal into review',
  upheld: 'upheld the outcome',
  reversed: 'reversed the outcome',
  modified: 'modified the outcome',
  rejected_invalid: 'rejected the appeal as invalid',
};

function describeAppeal({ by, event = '', code, remedy, content }: FollowUpBody): string {
  const deed = remedy ? `asked for a remedy, as episode ${remedy}` : APPEAL_DEEDS[event];
  const why = content?.reasons.length ? `: ${content.reasons.map(quoted).join('; ')}` : '';
  return `Later, ${quoted(by)} ${deed}${code ? ` (${code})` : ''}${why}.`;
}

function describeFollowUp(kind: string, body: FollowUpBody): string {
  if (kind === 'appeal') {
    return describeAppeal(body);
  }
  const { finding, resolution, votes, drift = [], by, position, result } = body;
  if (finding) {
    const why = resolution ? `: ${quoted(resolution.reason)}` : '';
    return `Later, ${quoted(votes?.[0]?.voter.id ?? 'a person')} found ${FINDINGS[finding]}${why}.`;
  }
  const action = position === undefined ? 'an action' : `action ${position}`;
  const deeds: Record<string, string> = {
    redemption: `redeemed ${action}`,
    execution: `reported having executed ${action}`,
    outcome: `reported the business outcome as ${result}`,
    write_back: `reported a write-back as ${result}`,
  };
  const told = deeds[kind] ? `Later, ${by ? quoted(by) : 'a caller'} ${deeds[kind]}. ` : '';
  return `${told}${describeReasons(drift)}`.trimEnd() || `A later ${kind} entry is about it.`;
}

function endMoments(account: Account): Moment[] {
  const { body, sealedAt, followUps = [] } = account;
  if (sealedAt === undefined) {
    return [];
  }
  const untold = body.reasons?.filter((reason) => !isOfGate(reason) && !isTold(account, reason));
  const ending = body.outcome ? ` as ${body.outcome}: ${ENDINGS[body.outcome]}` : '';
  const text = `${describeReasons(untold ?? [])} The episode was sealed${ending}.`.trimStart();
  const later = followUps.map(({ kind, sealedAt: at, body: about }): Moment => {
    return { at, kind: 'follow_up', text: describeFollowUp(kind, about) };
  });
  return [{ at: sealedAt, kind: 'seal', text }, ...later];
}

/** What happened, in order. Moments of the same millisecond keep the order of the stages. */
export function timelineOf(account: Account): Moment[] {
  const moments = [
    ...contextMoments(account),
    ...planMoments(account),
    ...gateMoments(account),
    ...ladderMoments(account),
    ...peopleMoments(account),
    ...effectMoments(account),
  ].sort((one, other) => Date.parse(one.at) - Date.parse(other.at));
  // The request and the seal are first and last whatever the two clocks say.
  const request: Moment = {
    at: account.admittedAt,
    kind: 'request',
    text: describeAsking(account.body),
  };
  return [request, ...moments, ...endMoments(account)];
}
