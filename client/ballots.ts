import { setTimeout } from 'node:timers/promises';
import { CountersignError } from '../contracts/errors.js';
import { LIMITS } from '../contracts/limits.js';
import {
  ANSWER_QUERY,
  refuseVote,
  type Ballot,
  type BallotAct,
  type VoteAnswer,
} from '../contracts/protocol.js';
import { toBase64, toHex } from '../receipts/bytes.js';
import { portable, type Signer } from '../receipts/primitives.js';
import { signerOfToken } from '../receipts/token.js';
import { signVote } from '../receipts/votes.js';
import type { Link } from './link.js';

const ANSWER_TIMEOUT_MS = 60_000;
const LONGEST_PAUSE_MS = 500;

export interface VoteOptions {
  /** The voter's token. It signs here and is sent nowhere. */
  token: string;
  /** The digest of the approval request that the voter looked at. */
  digest: string;
  reason?: string;
  /** In `solo` mode, what a requester types to approve their own request. */
  phrase?: string;
}

/** A vote, ready for the Temporal UI or the Temporal CLI. */
export interface SignedSignal {
  workflowId: string;
  /** The signal's name. */
  name: BallotAct;
  /** The signal's data, as JSON. */
  input: string;
  /** The whole command, for a POSIX shell. */
  command: string;
  /** The command that then says whether the vote counted. */
  answerCommand: string;
}

export function signBallot(
  act: BallotAct,
  signer: Signer,
  { digest, reason, phrase }: Omit<VoteOptions, 'token'>,
): Ballot & { id: string } {
  if (typeof digest !== 'string' || !/^[A-Za-z0-9+/]{43}=$/.test(digest)) {
    const message = 'A vote needs the digest that status() gives as approval.digest.';
    throw new CountersignError('REQUEST_INVALID', message);
  }
  if ([reason, phrase].some((text) => (text?.length ?? 0) > LIMITS.textLength)) {
    const message = `A vote's reason and phrase hold at most ${LIMITS.textLength} characters.`;
    throw new CountersignError('REQUEST_INVALID', message);
  }
  return {
    id: toHex(portable.randomBytes(12)),
    digest,
    publicKey: toBase64(signer.publicKey),
    signature: signVote(signer, act, digest),
    reason,
    phrase,
  };
}

function shellLine(...words: string[]): string {
  const quote = (word: string): string =>
    /^[\w.:-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
  return words.map(quote).join(' ');
}

export function printBallot(
  link: Link,
  id: string,
  act: BallotAct,
  options: VoteOptions,
): SignedSignal {
  const ballot = signBallot(act, signerOfToken(portable, options.token), options);
  const input = JSON.stringify(ballot);
  const { namespace } = link.temporal.options;
  const target = ['--address', link.address, '--namespace', namespace, '--workflow-id', id];
  const command = (verb: string, name: string, json: string): string =>
    shellLine('temporal', 'workflow', verb, ...target, '--name', name, '--input', json);
  return {
    workflowId: id,
    name: act,
    input,
    command: command('signal', act, input),
    answerCommand: command('query', ANSWER_QUERY, JSON.stringify(ballot.id)),
  };
}

/** A signal has no reply, so the answer is asked for by the ballot's id. */
export async function castBallot(
  link: Link,
  id: string,
  act: BallotAct,
  ballot: Ballot & { id: string },
): Promise<VoteAnswer> {
  if (!(await link.signal(id, act, ballot))) {
    return refuseVote('TOO_LATE', `${id} is not running: it has ended, or never began.`);
  }
  const giveUpAt = Date.now() + ANSWER_TIMEOUT_MS;
  for (let pauseMs = 10; Date.now() < giveUpAt; pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS)) {
    const answer = await link
      .query<VoteAnswer | null>(id, ANSWER_QUERY, ballot.id)
      .catch((error: unknown) => {
        const message = `The vote reached ${id}, whose worker or gateway is not running. It is counted when that is back, if the round is still open.`;
        throw error instanceof CountersignError && error.code === 'NO_WORKER'
          ? new CountersignError('VOTE_UNANSWERED', message)
          : error;
      });
    if (answer) {
      return answer;
    }
    await setTimeout(pauseMs);
  }
  const message = `The vote reached ${id}, which has not counted it yet. Its status lists the votes.`;
  throw new CountersignError('VOTE_UNANSWERED', message);
}
