import { setTimeout } from 'node:timers/promises';
import type { EpisodeResult, EpisodeStatus } from '../contracts/episode.js';
import { CountersignError } from '../contracts/errors.js';
import {
  DEGRADE_SIGNAL,
  refuseVote,
  REPORT_WORKFLOW,
  STATUS_QUERY,
  type BallotAct,
  type VoteAnswer,
} from '../contracts/protocol.js';
import { recordableText } from '../contracts/recordable.js';
import type { ResolutionAnswer } from '../contracts/resolution.js';
import { DEGRADE_STEPS, type DegradeStep } from '../contracts/scales.js';
import type { Receipt } from '../contracts/schemas/receipt.js';
import { parseReport, type Report } from '../contracts/schemas/report.js';
import { checkApproval } from '../receipts/approval.js';
import { portable } from '../receipts/primitives.js';
import { requestHashOf, signRequest } from '../receipts/requests.js';
import { signerOfToken } from '../receipts/token.js';
import {
  castBallot,
  printBallot,
  signBallot,
  type SignedSignal,
  type VoteOptions,
} from './ballots.js';
import type { Link } from './link.js';
import { sendResolution, type ResolveOptions } from './resolve.js';
import { awaitResult, checkSameRequest, type Errand } from './result.js';

const LONGEST_PAUSE_MS = 500;

/** One episode. Every method throws a `CountersignError` for a fault, and never for an outcome. */
export class EpisodeHandle {
  readonly id: string;
  readonly #link: Link;
  readonly #errand: Errand;
  readonly #token?: string;

  /** @internal */
  constructor(link: Link, errand: Errand, token?: string) {
    this.id = errand.id;
    this.#link = link;
    this.#errand = errand;
    this.#token = token;
  }

  /** Waits until the episode is sealed, which includes any wait for people. */
  result(): Promise<EpisodeResult> {
    return this.#link.guard(() => awaitResult(this.#link, this.#errand));
  }

  /** What the episode is doing now, what it asks of people, or its result. */
  status(): Promise<EpisodeStatus> {
    return this.#link.guard(async () => {
      if (!(await this.#link.isRunning(this.id))) {
        return this.result();
      }
      const status = await this.#link.query<EpisodeStatus>(this.id, STATUS_QUERY);
      checkSameRequest(this.#errand, status.requestHash);
      if (status.state === 'waiting') {
        checkApproval(this.id, status.approval);
      }
      return status;
    });
  }

  /** Waits until the episode is sealed or asks people. */
  async settled(): Promise<Exclude<EpisodeStatus, { state: 'running' }>> {
    for (let pauseMs = 10; ; pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS)) {
      const status = await this.status();
      if (status.state !== 'running') {
        return status;
      }
      await setTimeout(pauseMs);
    }
  }

  approve(vote: VoteOptions): Promise<VoteAnswer> {
    return this.#vote('approve', vote);
  }

  deny(vote: VoteOptions): Promise<VoteAnswer> {
    return this.#vote('deny', vote);
  }

  /** One of the two signatures that a bypass needs. */
  bypass(vote: VoteOptions & { reason: string }): Promise<VoteAnswer> {
    return this.#vote('bypass', vote);
  }

  /** Signs a vote without sending it. */
  signedSignal(act: BallotAct, vote: VoteOptions): SignedSignal {
    return printBallot(this.#link, this.id, act, vote);
  }

  /** Moves the episode to `step`, or to the next rung that can help. Says whether it was running. */
  async degrade(
    order: DegradeStep | { step?: DegradeStep; reason?: string } = {},
  ): Promise<boolean> {
    const { step, reason } = typeof order === 'string' ? { step: order, reason: undefined } : order;
    if (step !== undefined && !DEGRADE_STEPS.includes(step)) {
      const message = `A degrade step is one of: ${DEGRADE_STEPS.join(', ')}.`;
      throw new CountersignError('REQUEST_INVALID', message);
    }
    const payload = { step, reason: reason && recordableText(reason) };
    return this.#link.guard(() => this.#link.signal(this.id, DEGRADE_SIGNAL, payload));
  }

  /** Asks the episode to stop, and to roll back a plan that is half done. It may finish first. */
  async cancel(): Promise<void> {
    await this.#link.guard(() => this.#link.cancel(this.id));
  }

  /** Records what a person found on looking into an `unresolved` episode. */
  resolve({ token, ...resolution }: ResolveOptions): Promise<ResolutionAnswer> {
    return this.#link.guard(async () => {
      const status = await this.status();
      return status.state === 'sealed'
        ? sendResolution(this.#link, status, signerOfToken(portable, token), resolution)
        : refuseVote('NOT_UNRESOLVED', 'The episode is still running.');
    });
  }

  /** Records what came of a sealed episode. The same report again gives the same receipt. */
  report(report: Report, options: { token?: string } = {}): Promise<Receipt> {
    return this.#link.guard(() => {
      parseReport(report);
      const token = options.token ?? this.#token;
      const hash = requestHashOf(portable, report);
      const signed = token && signRequest(signerOfToken(portable, token), this.id, hash, 'report');
      const call = { tenant: this.#link.tenant, episode: this.id, report, signed };
      return this.#link.execute(REPORT_WORKFLOW, `${this.id}_report`, call);
    });
  }

  #vote(act: BallotAct, vote: VoteOptions): Promise<VoteAnswer> {
    return this.#link.guard(() => {
      const ballot = signBallot(act, signerOfToken(portable, vote.token), vote);
      return castBallot(this.#link, this.id, act, ballot);
    });
  }
}
