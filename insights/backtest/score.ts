import { VERDICTS, type ApprovalTerms, type Verdict } from '../../contracts/gate.js';
import { GATE_CODES, WARNING_CODES, type Reason } from '../../contracts/reasons.js';
import type { Backtest } from '../../contracts/schemas/replies/backtests.js';
import { askedRoles } from '../../policies/quorum.js';

export type Counts = Omit<Backtest, 'candidate' | 'decision' | 'since' | 'until'>;
type Side = 'before' | 'after';

const LOOSEST_FIRST: Verdict[] = ['allow', 'review', 'clarify', 'deny'];
const DECIDING_CODES = new Set<string>(GATE_CODES.filter((code) => !WARNING_CODES.includes(code)));
export const MAX_EXAMPLES = 3;
const MAX_ROWS = 1000;

export function isLooser(to: Verdict, from: Verdict): boolean {
  return LOOSEST_FIRST.indexOf(to) < LOOSEST_FIRST.indexOf(from);
}

/** The rule, the budget or else the code behind a verdict. */
export function causeOf(reasons: Reason[]): string {
  const deciding = reasons.find(({ code }) => DECIDING_CODES.has(code)) ?? reasons[0];
  return deciding?.rule ?? deciding?.code ?? '';
}

/** Episodes by what they have in common. */
class Groups<Common extends object> {
  readonly #rows = new Map<string, Common & { episodes: number; examples: string[] }>();

  add(common: Common, id: string): void {
    const key = JSON.stringify(common);
    const row = this.#rows.get(key) ?? { ...common, episodes: 0, examples: [] as string[] };
    row.episodes++;
    if (row.examples.length < MAX_EXAMPLES) {
      row.examples.push(id);
    }
    if (this.#rows.size < MAX_ROWS) {
      this.#rows.set(key, row);
    }
  }

  get rows(): (Common & { episodes: number; examples: string[] })[] {
    return [...this.#rows.values()].sort((one, other) => other.episodes - one.episodes);
  }
}

const unchanged = (): Record<Side, number> => ({ before: 0, after: 0 });

/** The running count of a backtest. */
export class Score {
  readonly #kinds = { compared: 0, loosened: 0, tightened: 0, lacking: 0, erased: 0, notJudged: 0 };
  readonly #verdicts = Object.fromEntries(
    VERDICTS.map((each) => [each, unchanged()]),
  ) as Counts['verdicts'];
  readonly #votes = unchanged();
  readonly #roles = new Map<string, Record<Side, number>>();
  readonly #changes = new Groups<{ from: Verdict; to: Verdict; rule: string }>();
  readonly #missing = new Groups<{ fact: string }>();

  count(kind: 'compared' | 'erased' | 'notJudged'): void {
    this.#kinds[kind]++;
  }

  countLacking(id: string, facts: string[]): void {
    this.#kinds.lacking++;
    facts.forEach((fact) => this.#missing.add({ fact }, id));
  }

  countChange(id: string, from: Verdict, to: Verdict, rule: string): void {
    this.#kinds[isLooser(to, from) ? 'loosened' : 'tightened']++;
    this.#changes.add({ from, to, rule }, id);
  }

  countVerdict(side: Side, verdict: Verdict, terms: () => ApprovalTerms): void {
    this.#verdicts[verdict][side]++;
    if (verdict === 'review') {
      const approval = terms();
      this.#votes[side] += approval.quorum;
      for (const role of askedRoles(approval, 0)) {
        const load = this.#roles.get(role) ?? unchanged();
        load[side]++;
        this.#roles.set(role, load);
      }
    }
  }

  get counts(): Counts {
    const { compared, loosened, tightened, lacking, erased, notJudged } = this.#kinds;
    const roles = [...this.#roles].map(([role, load]) => ({ role, ...load }));
    return {
      episodes: compared + lacking + erased + notJudged,
      changed: loosened + tightened,
      ...this.#kinds,
      verdicts: this.#verdicts,
      changes: this.#changes.rows,
      missingFacts: this.#missing.rows,
      load: { reviews: this.#verdicts.review, votes: this.#votes, roles },
    };
  }
}
