import { CancellationScope, defineQuery, defineSignal, setHandler } from '@temporalio/workflow';
import { LIMITS } from '../contracts/limits.js';
import {
  ANSWER_QUERY,
  BALLOT_SIGNALS,
  DEGRADE_SIGNAL,
  refuseVote,
  type BallotAct,
  type CastBallot,
  type DegradeOrder,
  type EpisodeOptions,
  type Refusals,
  type VoteAnswer,
  type VoteRefusal,
} from '../contracts/protocol.js';
import { DEGRADE_STEPS } from '../contracts/scales.js';
import { readBallot, readBallotId, readOrder } from './signal-payloads.js';

const BATCH_SIZE = 100;
const MAX_KEPT_REFUSALS = 1000;

const TOO_LATE = refuseVote('TOO_LATE', 'The episode takes no more votes.');
const TOO_MANY = refuseVote('TOO_MANY_SIGNALS', 'Too many votes are waiting. Send it again.');

type Carried = Omit<NonNullable<EpisodeOptions['carried']>, 'journal'>;

/** Takes in signals and the cancellation. Its handlers only store: the workflow acts in its own time. */
export class Inbox {
  isCancelled = false;
  readonly orders: DegradeOrder[] = [];
  readonly #ballots: CastBallot[];
  readonly #answers: Map<string, VoteAnswer>;
  readonly #onAnswer: (answer: VoteAnswer) => void;
  #refusals?: Refusals;
  #isClosed = false;
  #received = 0;

  constructor(carried: Carried | undefined, onAnswer: (answer: VoteAnswer) => void) {
    this.#ballots = carried?.ballots ?? [];
    this.#answers = new Map(carried?.answers);
    this.#onAnswer = onAnswer;

    CancellationScope.current().cancelRequested.catch(() => {
      this.isCancelled = true;
    });
    for (const act of BALLOT_SIGNALS) {
      setHandler(defineSignal<[unknown]>(act), (payload) => this.#receive(act, payload));
    }
    setHandler(defineSignal<[unknown]>(DEGRADE_SIGNAL), (payload) => {
      const order = readOrder(payload);
      return order ? this.order(order) : this.#tally('MALFORMED');
    });
    setHandler(
      defineQuery<VoteAnswer | null, [string]>(ANSWER_QUERY),
      (id) => this.#answers.get(id) ?? null,
      { description: 'Whether the vote with this id counted, and if not, why not.' },
    );
  }

  get hasBallots(): boolean {
    return this.#ballots.length > 0;
  }

  get hasRefusals(): boolean {
    return this.#refusals !== undefined;
  }

  get hasNews(): boolean {
    return this.isCancelled || this.hasBallots || this.orders.length > 0 || this.hasRefusals;
  }

  /** More orders of one kind than the ladder has rungs could not move it any further. */
  order(order: DegradeOrder): void {
    const alike = this.orders.filter(
      ({ step, standing }) => step === order.step && standing === order.standing,
    );
    if (alike.length < DEGRADE_STEPS.length) {
      this.orders.push(order);
    }
  }

  takeBallots(): CastBallot[] {
    return this.#ballots.splice(0, BATCH_SIZE);
  }

  /** The signals that were turned away here since the last call, which no activity has seen. */
  takeRefusals(): Refusals | undefined {
    const refusals = this.#refusals;
    this.#refusals = undefined;
    return refusals;
  }

  answer(id: string, answer: VoteAnswer): void {
    this.#onAnswer(answer);
    if (this.#answers.get(id)?.counted) {
      return;
    }
    this.#answers.set(id, answer);
    if (this.#answers.size > MAX_KEPT_REFUSALS) {
      for (const [oldest, { counted }] of this.#answers) {
        if (!counted && this.#answers.delete(oldest)) {
          break;
        }
      }
    }
  }

  /** No round will open again. */
  close(): void {
    this.#isClosed = true;
    this.#ballots.splice(0).forEach((ballot) => this.#refuse(ballot.id, TOO_LATE));
  }

  /** What the next run needs. Only one batch goes along, so that the payload stays small. */
  handOver(): Carried {
    const ballots = this.takeBallots();
    this.#ballots.splice(0).forEach((ballot) => this.#refuse(ballot.id, TOO_MANY));
    return { ballots, answers: [...this.#answers] };
  }

  #tally(code: VoteRefusal): void {
    this.#refusals = { ...this.#refusals, [code]: (this.#refusals?.[code] ?? 0) + 1 };
  }

  #refuse(id: string, answer: VoteAnswer & { counted: false }): void {
    this.#tally(answer.code);
    this.answer(id, answer);
  }

  #receive(act: BallotAct, payload: unknown): void {
    const id = readBallotId(payload) ?? `signal-${++this.#received}`;
    const ballot = readBallot(payload);
    if (typeof ballot === 'string') {
      this.#refuse(id, refuseVote('MALFORMED', ballot));
    } else if (this.#isClosed) {
      this.#refuse(id, TOO_LATE);
    } else if (this.#ballots.length >= LIMITS.pendingVotes) {
      this.#refuse(id, TOO_MANY);
    } else {
      this.#ballots.push({ ...ballot, id, act });
    }
  }
}
