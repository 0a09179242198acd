import { WorkflowNotFoundError, type Client } from '@temporalio/client';
import type { EpisodeHandle, VoteAnswer } from 'countersign/client';
import type { Admin } from 'countersign/worker';
import type { Job } from '../job.js';
import { APPROVER_ROLE } from '../policies.js';
import type { Tally } from '../tally.js';
import { throughOutages } from './outages.js';

export const REQUESTER = 'requester';
const PEOPLE = ['first', 'second', 'outsider', 'revoked', REQUESTER] as const;
type Person = (typeof PEOPLE)[number];
export type Tokens = Record<Person, string>;

const WRONG_DIGEST = Buffer.alloc(32, 1).toString('base64');

export async function enrolPeople(admin: Admin): Promise<Tokens> {
  const tokens: Partial<Tokens> = {};
  for (const id of PEOPLE) {
    const roles = [id === 'outsider' ? 'bystander' : APPROVER_ROLE];
    tokens[id] = (await admin.createPrincipal({ id, roles })).token;
  }
  await admin.revokePrincipal('revoked');
  return tokens as Tokens;
}

export interface Poll {
  job: Job;
  episode: EpisodeHandle;
  digest: string;
  tokens: Tokens;
  temporal: Client;
  repeats: Tally;
  signal: AbortSignal;
  /** Called just before the vote that completes the quorum is first sent. */
  onApproval: () => void;
}

async function vote(poll: Poll, person: Person, act: 'approve' | 'deny'): Promise<void> {
  const { episode, digest, tokens, signal } = poll;
  const cast = (): Promise<VoteAnswer> =>
    throughOutages(() => episode[act]({ token: tokens[person], digest }), signal);
  await cast();
  if (poll.job.repeats) {
    await cast();
    poll.repeats.add('votes');
  }
}

/** Approvals of which none may count. They go as bare signals, past the client's own checks. */
async function forge({ episode, digest, tokens, temporal, signal }: Poll): Promise<void> {
  const ballot = (act: 'approve' | 'deny', person: Person, signed = digest): object =>
    JSON.parse(
      episode.signedSignal(act, { token: tokens[person], digest: signed }).input,
    ) as object;
  const ballots = [
    { digest, voter: 'first' },
    ballot('deny', 'first'),
    ballot('approve', 'first', WRONG_DIGEST),
    { ...ballot('approve', 'first', WRONG_DIGEST), digest },
    ballot('approve', 'outsider'),
    ballot('approve', 'revoked'),
    ballot('approve', REQUESTER),
  ];
  const workflow = temporal.workflow.getHandle(episode.id);
  for (const each of ballots) {
    await throughOutages(() => workflow.signal('approve', each), signal).catch((error: unknown) => {
      // The round may have expired during an outage.
      if (!(error instanceof WorkflowNotFoundError)) {
        throw error;
      }
    });
  }
}

/** Answers an episode's question in the way that its story says. */
export async function answer(poll: Poll): Promise<void> {
  switch (poll.job.story) {
    case 'approved':
      poll.onApproval();
      await vote(poll, 'first', 'approve');
      break;
    case 'approved_by_two':
      await vote(poll, 'first', 'approve');
      poll.onApproval();
      await vote(poll, 'second', 'approve');
      break;
    case 'denied':
      await vote(poll, 'first', 'deny');
      await vote(poll, 'second', 'approve');
      break;
    case 'short_of_quorum':
      await vote(poll, 'first', 'approve');
      await vote(poll, 'first', 'approve');
      await vote(poll, REQUESTER, 'approve');
      break;
    case 'forged':
      await forge(poll);
      break;
    default:
  }
}
