import type { GateQuestion } from '../../contracts/gate.js';
import type { AssessedAction } from '../actions.js';
import { POLICY_LIMITS } from '../limits.js';
import { Meter, Overdrawn } from '../meter.js';
import type { Condition } from './condition.js';
import type { Failure } from './failure.js';
import { METER_VARIABLE } from './macro.js';

const NOT_BOOLEAN: Failure = { cause: 'its expression gave something other than true or false' };
const TOO_COSTLY: Failure = { cause: 'the rules need too much work on data of this size' };

/** Turns objects into Maps, because cel-js tells types apart by a member named `constructor`. */
function toCel(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) {
    return value;
  }
  if (Array.isArray(value)) {
    return Array.from(value, toCel);
  }
  const members = new Map<string, unknown>();
  for (const name of Object.keys(value)) {
    const member = (value as Record<string, unknown>)[name];
    if (member !== undefined) {
      members.set(name, toCel(member));
    }
  }
  return members;
}

/** The variables of one gate run, each prepared when first read, and its allowance of work. */
export class Scope {
  readonly #question: GateQuestion;
  readonly #actions: AssessedAction[];
  readonly #meter = new Meter(POLICY_LIMITS.gateSteps);
  readonly #variables: Record<string, unknown>;
  readonly #preparedActions: unknown[] = [];
  #latest: { condition: Condition; result: boolean | Failure } | undefined;

  constructor(question: GateQuestion, actions: AssessedAction[]) {
    this.#question = question;
    this.#actions = actions;
    this.#variables = { [METER_VARIABLE]: this.#meter };
  }

  /** Never throws. A condition that does not read `action` runs once for consecutive positions. */
  test(condition: Condition, position: number): boolean | Failure {
    if (this.#latest?.condition !== condition || condition.names.has('action')) {
      const spentBefore = this.#meter.spent;
      const result = this.#evaluate(condition, position);
      // `||` and `exists` can swallow the meter's error, so the meter is asked directly.
      const wasCutShort = this.#meter.isOverdrawn && this.#meter.spent > spentBefore;
      this.#latest = { condition, result: wasCutShort ? TOO_COSTLY : result };
    }
    return this.#latest.result;
  }

  #evaluate(condition: Condition, position: number): boolean | Failure {
    try {
      for (const name of condition.names) {
        this.#prepare(name, position);
      }
      const result = condition.evaluate(this.#variables);
      return typeof result === 'boolean' ? result : NOT_BOOLEAN;
    } catch (thrown) {
      return thrown instanceof Overdrawn ? TOO_COSTLY : condition.explain(thrown);
    }
  }

  #prepare(name: string, position: number): void {
    const variables = this.#variables;
    const { input, context, actor, plan, facts } = this.#question;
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
