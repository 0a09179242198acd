import type { KnownBody } from '../../contracts/body.js';
import { WENT_AHEAD } from '../../contracts/episode.js';
import type { GateAnswer, GateQuestion, Verdict } from '../../contracts/gate.js';
import type { Charge } from '../../policies/gate/budgets.js';
import { chargesFor, runGate } from '../../policies/gate/gate.js';
import { findMissingFacts, questionUnder } from '../rerun/missing-facts.js';
import {
  pastOf,
  recordedRegime,
  type DocumentsByHash,
  type Past,
  type Regime,
} from '../rerun/past.js';
import { spentOn } from '../rerun/reconsider.js';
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

function didSpend({ outcome = 'denied' }: KnownBody): boolean {
  return WENT_AHEAD.includes(outcome) || outcome === 'unresolved';
}

/** An action that really went ahead is taken to pass a new review, and one that is newly allowed to work. */
function wouldSpend({ verdict: recorded, body: { outcome } }: Past, verdict: Verdict): boolean {
  const isNewlyAllowed = verdict === 'allow' && recorded !== 'allow';
  return didSpend({ outcome })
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
  /** The time that the ledger has reached. */
  #latest = 0;
  /** When the latest erased episode that went ahead was admitted. */
  #erasedAt = -Infinity;

  constructor(candidate: Candidate, documents: DocumentsByHash, longestWindowMs: number) {
    this.#candidate = candidate;
    this.#documents = documents;
    this.#ledger = new Ledger(longestWindowMs);
  }

  add(page: Sample[]): void {
    for (const { id, body, isCounted } of page) {
      const past = pastOf(id, body, this.#documents);
      if (past === 'erased' && didSpend(body)) {
        this.#erasedAt = Date.parse(body.timings?.admittedAt ?? '');
      }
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
    const question = questionUnder(regime.policy, past);
    const charges = chargesFor(regime.policy, question, regime.library);
    const { spent, unknown } = this.#spentOn(charges, past, now);
    const asked = { ...question, facts: { ...question.facts, spent } };
    const verdict = isCounted ? this.#compare(past, regime, asked, unknown) : past.verdict;
    this.#latest = Math.max(this.#latest, now);
    if (wouldSpend(past, verdict)) {
      this.#ledger.spend(charges, this.#latest);
    }
  }

  /** The record stands in for the ledger where that has moved on, or misses what an erased episode spent. */
  #spentOn(charges: Charge[], past: Past, now: number): ReturnType<typeof spentOn> {
    const recorded = (): ReturnType<typeof spentOn> =>
      spentOn(charges, past, recordedRegime(past, this.#documents));
    if (charges.length > 0 && now < this.#latest) {
      return recorded();
    }
    const simulated = charges.map((each) => [each.key, this.#ledger.spent(each, now)] as const);
    const hasGap = charges.some(({ windowMs }) => this.#erasedAt > now - windowMs);
    return {
      spent: { ...Object.fromEntries(simulated), ...(hasGap && recorded().spent) },
      unknown: [],
    };
  }

  /** Gives the candidate's verdict, or the recorded one where it has none. */
  #compare(past: Past, regime: Regime, question: GateQuestion, unknown: string[]): Verdict {
    const { id, verdict: from, body } = past;
    const answer = runGate(regime.policy, question, regime.library);
    const recorded = (): GateAnswer =>
      runGate(past.policy, past.question, recordedRegime(past, this.#documents).library);
    const missing = [...findMissingFacts(answer, { regime, question }, recorded), ...unknown];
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
