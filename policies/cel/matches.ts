import type { Environment } from '@marcbachmann/cel-js';
import { RE2JS } from 're2js';
import { POLICY_LIMITS } from '../limits.js';
import type { Meter } from '../meter.js';
import { Refusal } from './failure.js';
import { METER_VARIABLE, registerMacro } from './macro.js';

/** Stands in for `matches`, which cel-js runs on a backtracking engine and will not let go of. */
export const LINEAR_MATCHES = 'linearMatches';

const STEPS_PER_INSTRUCTION = 200;

function compileComputed(source: unknown, text: string, meter: Meter): RE2JS {
  if (typeof source !== 'string' || source.length > POLICY_LIMITS.computedPatternLength) {
    throw new Refusal('matches() was given a pattern that is not text, or is too long');
  }
  meter.spend(STEPS_PER_INSTRUCTION * source.length);
  let pattern: RE2JS;
  try {
    pattern = RE2JS.compile(source);
  } catch {
    throw new Refusal('matches() was given a pattern that is not a regular expression');
  }
  // No author has seen this pattern, so it pays for the worst case.
  meter.spend(pattern.programSize() * (STEPS_PER_INSTRUCTION + text.length));
  return pattern;
}

export function registerMatches(environment: Environment): void {
  const macro = { name: LINEAR_MATCHES, operands: 2, type: 'bool' } as const;
  registerMacro(environment, macro, (subject, source) => {
    const isLiteral = source.op === 'value' && typeof source.args === 'string';
    const literal = isLiteral ? RE2JS.compile(source.args) : undefined;

    return (evaluator, variables) => {
      const text = evaluator.run(subject, variables);
      if (typeof text !== 'string') {
        throw new Refusal('matches() was applied to something other than text');
      }
      const meter = variables.getValue(METER_VARIABLE);
      meter.spend(text.length);
      const pattern = literal ?? compileComputed(evaluator.run(source, variables), text, meter);
      return pattern.test(text);
    };
  });
}
