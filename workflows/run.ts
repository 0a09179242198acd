import { defineQuery, setHandler, workflowInfo } from '@temporalio/workflow';
import type { Brief } from '../activities/brief.js';
import type {
  ApprovalRequest,
  EpisodeRef,
  EpisodeResult,
  EpisodeStatus,
  Phase,
} from '../contracts/episode.js';
import { assert } from '../contracts/errors.js';
import { newJournal, type Journal } from '../contracts/journal.js';
import { DEFAULT_TENANT, STATUS_QUERY, type EpisodeOptions } from '../contracts/protocol.js';
import { readTraceparent } from '../contracts/traceparent.js';
import type { Turn } from '../contracts/turn.js';
import { Display } from './display.js';
import { Inbox } from './inbox.js';

/** What a step of the workflow leads to. `undefined` is the next stage in the line. */
export type Next = Turn | { to: 'result'; result: EpisodeResult } | undefined;

/** The state of one episode's workflow, which the `status` query and the Temporal UI show. */
export class Run {
  readonly request: unknown;
  readonly options: EpisodeOptions;
  readonly episode: EpisodeRef;
  readonly inbox: Inbox;
  readonly display = new Display();
  journal: Journal;
  requestHash?: string;
  /** The gate has answered on the present context and plan. */
  isJudged = false;
  /** Postgres knows of the cancellation. */
  isHalted = false;
  #brief?: Brief;
  #status: EpisodeStatus;

  constructor(request: unknown, options: EpisodeOptions | undefined) {
    const { workflowId: id, continuedFromExecutionRunId } = workflowInfo();
    const carried = continuedFromExecutionRunId ? options?.carried : undefined;
    this.request = request ?? null;
    const tenant = options?.tenant ?? DEFAULT_TENANT;
    const traceparent = readTraceparent(options?.traceparent);
    this.options = { tenant, signed: options?.signed ?? undefined, traceparent, carried };
    this.episode = { tenant, id, traceparent };
    this.journal = carried?.journal ?? newJournal();
    this.inbox = new Inbox(carried, (answer) => this.display.showRefusal(answer));
    this.#status = { id, state: 'running', phase: 'admit' };
    setHandler(defineQuery<EpisodeStatus>(STATUS_QUERY), () => this.status, {
      description: 'What the episode is doing, what it asks of people, or how it ended.',
    });
  }

  get status(): EpisodeStatus {
    return { ...this.#status, requestHash: this.requestHash };
  }

  get brief(): Brief {
    assert(this.#brief, 'an episode has a policy before its first stage');
    return this.#brief;
  }

  /** The stage that comes next in the line. */
  get stage(): 'context' | 'plan' | 'act' {
    if (this.journal.course.context && this.brief.hasFetchers) {
      return 'context';
    }
    return this.journal.plan ? 'act' : 'plan';
  }

  /** A standing degrade takes the same way in as a signal. */
  follow(brief: Brief): void {
    this.#brief = brief;
    brief.standing.forEach((step) => this.inbox.order({ step, standing: true }));
  }

  enter(phase: Phase): void {
    this.#status = { id: this.episode.id, state: 'running', phase };
    this.display.show(this.#status);
  }

  wait(approval: ApprovalRequest): void {
    this.#status = { id: this.episode.id, state: 'waiting', approval };
    this.display.show(this.#status);
    this.display.index();
  }

  finish(result: EpisodeResult): EpisodeResult {
    this.inbox.close();
    this.#status = result;
    this.display.show(result);
    this.display.index();
    return { ...result, requestHash: this.requestHash };
  }
}
