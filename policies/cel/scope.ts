import { DEFAULT_PHASE, type GateQuestion } from '../../contracts/gate.js';
import { ownMember } from '../../contracts/json.js';
import type { AssessedAction } from '../actions.js';
import { POLICY_LIMITS } from '../limits.js';
import { Meter, Overdrawn } from '../meter.js';
import type { Policy } from '../policy.js';
import type { Scanner } from '../words/scanner.js';
import type { Expression } from './expression.js';
import type { Failure } from './failure.js';
import { METER_VARIABLE, SCANNER_VARIABLE } from './macro.js';
import { toCel } from './values.js';

const NOT_BOOLEAN: Failure = { cause: 'its expression gave something other than true or false' };
const TOO_COSTLY: Failure = {
  cause: 'the rules need too much work on data of this size',
  isCostly: true,
};

export type Computed = { value: unknown } | Failure;

/** The variables of one gate run, each prepared when first read, and its allowance of work. */
export class Scope {
  readonly #question: GateQuestion;
  readonly #actions: AssessedAction[];
  readonly #meter = new Meter(POLICY_LIMITS.gateSteps);
  readonly #variables: Record<string, unknown>;
  readonly #preparedActions: unknown[] = [];
  readonly #policy: Pick<Policy, 'name' | 'thresholds'>;
  #latest: { expression: Expression; result: Computed } | undefined;

  constructor(
    policy: Pick<Policy, 'name' | 'thresholds'>,
    question: GateQuestion,
    actions: AssessedAction[],
    scanner: Scanner,
  ) {
    this.#policy = policy;
    this.#question = question;
    this.#actions = actions;
    this.#variables = { [METER_VARIABLE]: this.#meter, [SCANNER_VARIABLE]: scanner };
  }

  test(condition: Expression, position: number): boolean | Failure {
    const result = this.compute(condition, position);
    if ('cause' in result) {
      return result;
    }
    return typeof result.value === 'boolean' ? result.value : NOT_BOOLEAN;
  }

  /** Never throws. An expression that reads nothing of the action runs once for consecutive positions. */
  compute(expression: Expression, position: number): Computed {
    const { names } = expression;
    if (this.#latest?.expression !== expression || names.has('action') || names.has('confidence')) {
      const spentBefore = this.#meter.spent;
      const result = this.#evaluate(expression, position);
      // `||` and `exists` can swallow the meter's error, so the meter is asked directly.
      const wasCutShort = this.#meter.isOverdrawn && this.#meter.spent > spentBefore;
      this.#latest = { expression, result: wasCutShort ? TOO_COSTLY : result };
    }
    return this.#latest.result;
  }

  #evaluate(expression: Expression, position: number): Computed {
    try {
      for (const name of expression.names) {
        this.#prepare(name, position);
      }
      const value = expression.evaluate(this.#variables);
      return { value: typeof value === 'bigint' ? Number(value) : value };
    } catch (thrown) {
      return thrown instanceof Overdrawn ? TOO_COSTLY : expression.explain(thrown);
    }
  }

  #prepare(name: string, position: number): void {
    const variables = this.#variables;
    const {
      input,
      context,
      actor,
      plan,
      facts,
      confidence,
      subject,
      evidence = [],
    } = this.#question;
    switch (name) {
      case 'action':
        variables.action = this.#preparedActions[position] ??= toCel(this.#actions[position]);
        break;
      case 'input':
        variables.input ??= toCel(input);
        break;
      case 'context':
        variables.context ??= toCel(context);
        break;
      case 'actor':
        variables.actor ??= toCel(actor ?? {});
        break;
      case 'principal':
        variables.principal ??= toCel({ id: facts.principal });
        break;
      case 'request':
        variables.request ??= toCel({ decision: this.#policy.name, confidence, subject, evidence });
        break;
      case 'thresholds':
        variables.thresholds ??= toCel(this.#policy.thresholds);
        break;
      case 'confidence':
        variables.confidence = toCel(
          ownMember(facts.confidence, this.#actions[position]?.type ?? '') ?? {},
        );
        break;
      case 'phase':
        variables.phase = facts.phase ?? DEFAULT_PHASE;
        break;
      case 'plan':
        variables.plan ??= toCel({ summary: plan.summary, actions: this.#actions });
        break;
      case 'now':
        // An invalid date would compare false with everything, so it is left missing.
        variables.now ??= Number.isNaN(Date.parse(facts.now)) ? undefined : new Date(facts.now);
        break;
    }
  }
}
