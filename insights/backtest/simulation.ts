import type { KnownBody } from '../../contracts/body.js';
import { WENT_AHEAD } from '../../contracts/episode.js';
import type { GateAnswer, GateQuestion, Verdict } from '../../contracts/gate.js';
import { chargesFor, runGate } from '../../policies/gate/gate.js';
import { findMissingFacts, questionUnder } from '../rerun/missing-facts.js';
import {
  pastOf,
  recordedRegime,
  type DocumentsByHash,
  type Past,
  type Regime,
} from '../rerun/past.js';
import type { Candidate } from './candidate.js';
import { Ledger } from './ledger.js';
import { causeOf, isLooser, Score, type Counts } from './score.js';

/** The log is in the order of sealing. This many episodes wait to be put in the order of the gate. */
const HELD_BACK = 256;

export interface Sample {
  id: string;
  body: KnownBody;
  /** The others only spend from budgets. */
  isCounted: boolean;
}

interface Turn {
  past: Past;
  now: number;
  isCounted: boolean;
}

function spentBy({ past }: Turn): number {
  return Object.values(past.question.facts.spent ?? {}).reduce((sum, each) => sum + each, 0);
}

/** An action that really went ahead is taken to pass a new review, and one that is newly allowed to work. */
function wouldSpend({ verdict: recorded, body: { outcome } }: Past, verdict: Verdict): boolean {
  const didSpend = WENT_AHEAD.includes(outcome) || outcome === 'unresolved';
  const isNewlyAllowed = verdict === 'allow' && recorded !== 'allow';
  return didSpend
    ? verdict === 'allow' || verdict === 'review'
    : isNewlyAllowed && outcome !== 'failed' && outcome !== 'rolled_back';
}

/** Runs sealed episodes through a candidate, page by page. */
export class Simulation {
  readonly #candidate: Candidate;
  readonly #documents: DocumentsByHash;
  readonly #ledger: Ledger;
  readonly #score = new Score();
  #waiting: Turn[] = [];

  constructor(candidate: Candidate, documents: DocumentsByHash, longestWindowMs: number) {
    this.#candidate = candidate;
    this.#documents = documents;
    this.#ledger = new Ledger(longestWindowMs);
  }

  add(page: Sample[]): void {
    for (const { id, body, isCounted } of page) {
      const past = pastOf(id, body, this.#documents);
      if (typeof past !== 'string') {
        this.#waiting.push({ past, now: Date.parse(past.question.facts.now), isCounted });
      } else if (isCounted) {
        this.#score.count(past);
      }
    }
    this.#release(HELD_BACK);
  }

  finish(): Counts {
    this.#release(0);
    return this.#score.counts;
  }

  #release(kept: number): void {
    const turns = this.#waiting.sort(
      (one, other) => one.now - other.now || spentBy(one) - spentBy(other),
    );
    this.#waiting = turns.splice(Math.max(0, turns.length - kept));
    turns.forEach((turn) => this.#take(turn));
  }

  #take({ past, now, isCounted }: Turn): void {
    const regime = this.#candidate.regimeFor(past, this.#documents);
    const asked = questionUnder(regime.policy, past);
    const charges = chargesFor(regime.policy, asked, regime.library);
    const spent = Object.fromEntries(
      charges.map((each) => [each.key, this.#ledger.spent(each, now)]),
    );
    const question = { ...asked, facts: { ...asked.facts, spent } };
    const verdict = isCounted ? this.#compare(past, regime, question) : past.verdict;
    if (wouldSpend(past, verdict)) {
      this.#ledger.spend(charges, now);
    }
  }

  /** Gives the candidate's verdict, or the recorded one where it has none. */
  #compare(past: Past, { policy, library }: Regime, question: GateQuestion): Verdict {
    const { id, verdict: from, body } = past;
    const answer = runGate(policy, question, library);
    const recorded = (): GateAnswer =>
      runGate(past.policy, past.question, recordedRegime(past, this.#documents).library);
    const missing = findMissingFacts(answer, question, recorded);
    if (missing.length > 0) {
      this.#score.countLacking(id, missing);
      return from;
    }
    const to = answer.verdict;
    this.#score.count('compared');
    this.#score.countVerdict(
      'before',
      from,
      () => body.facts.rounds.at(-1)?.terms ?? recorded().approval,
    );
    this.#score.countVerdict('after', to, () => answer.approval);
    if (to !== from) {
      const { reasons } = isLooser(to, from) ? recorded() : answer;
      this.#score.countChange(id, from, to, causeOf(reasons));
    }
    return to;
  }
}
