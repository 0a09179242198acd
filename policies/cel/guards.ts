import type { Environment } from '@marcbachmann/cel-js';
import type { Meter } from '../meter.js';
import { Refusal } from './failure.js';
import { METER_VARIABLE, registerMacro } from './macro.js';

/** Prices are in steps, of which evaluating one node of an expression takes about one. */
const CHARACTERS_PER_STEP = 8;
const ERROR_STEPS = 1000;
const TIME_ZONE_STEPS = 5000;
const TIME_TEXT_STEPS = 50;

const TIMESTAMP = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:(\.\d{1,3})\d{0,6})?(Z|[+-]\d\d:\d\d)$/i;

function chargeText(value: unknown, meter: Meter): void {
  if (typeof value === 'string' || value instanceof Uint8Array) {
    meter.spend(Math.floor(value.length / CHARACTERS_PER_STEP));
  }
}

function chargeWhole(value: unknown, meter: Meter): void {
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) {
    chargeText(value, meter);
    return;
  }
  const isCollection = Array.isArray(value) || value instanceof Map;
  for (const member of isCollection ? value.values() : Object.values(value)) {
    meter.spend(1);
    chargeWhole(member, meter);
  }
}

/** Each one sees a value on its way, and may charge for it, refuse it or return a replacement. */
const GUARDS = {
  /** An operand that may be read to its last member. */
  whole: chargeWhole,

  /** The operand of `size`, which has to count the characters of text. */
  counted: chargeText,

  /** The right of `in`, which scans a list but looks a key up. */
  searched(value, meter) {
    if (Array.isArray(value)) {
      chargeWhole(value, meter);
    }
  },

  /** NaN compares false with everything, which would let a request slip past a deny rule. */
  finite(value) {
    if (typeof value === 'number' && !Number.isFinite(value)) {
      throw new Refusal('a calculation has no finite result');
    }
  },

  /** A map literal, whose inherited members the library's `==` would otherwise see. */
  bare: (value): unknown => Object.setPrototypeOf(value, null),

  /** The library's parser takes cubic time on a long run of digits. */
  durationText(value, meter) {
    if (typeof value === 'string' && value.length > 40) {
      throw new Refusal('duration() was given text that is not a duration');
    }
    meter.spend(TIME_TEXT_STEPS * (typeof value === 'string' ? value.length : 1));
  },

  /** Without an offset, the library would read the text in the time zone of the machine. */
  timestampText(value, meter) {
    meter.spend(TIME_TEXT_STEPS);
    if (typeof value === 'string' && !TIMESTAMP.test(value)) {
      throw new Refusal('timestamp() needs RFC 3339 text with an offset');
    }
    return typeof value === 'string' ? value.replace(TIMESTAMP, '$1$2$3') : value;
  },

  timeZone: (_value, meter) => meter.spend(TIME_ZONE_STEPS),
} satisfies Record<string, (value: unknown, meter: Meter) => unknown>;

export type GuardName = keyof typeof GUARDS | 'forgiven';

/** Keys are sorted because Postgres reorders them, and a replay must agree with the first run. */
function itemsOf(range: unknown): unknown {
  if (typeof range !== 'object' || range === null || Array.isArray(range)) {
    return range;
  }
  return range instanceof Map ? [...range.keys()].sort() : Object.keys(range).sort();
}

/** Registers the functions that `rewrite` puts into an expression. */
export function registerGuards(environment: Environment): void {
  for (const [name, guard] of Object.entries(GUARDS)) {
    registerMacro(environment, { name, operands: 1 }, (operand) => (evaluator, variables) => {
      const value = evaluator.run(operand, variables);
      return guard(value, variables.getValue(METER_VARIABLE)) ?? value;
    });
  }

  // The range of a loop, paid for in advance at the price of one turn for each item.
  registerMacro(environment, { name: 'looped', operands: 2 }, (range, price) => {
    const stepsPerItem = Number(price.args);
    return (evaluator, variables) => {
      const items = itemsOf(evaluator.run(range, variables));
      const count = Array.isArray(items) ? items.length : 0;
      variables.getValue(METER_VARIABLE).spend(count * stepsPerItem);
      return items;
    };
  });

  // A test inside a loop whose error CEL may overlook. An error costs far more than a result.
  registerMacro(
    environment,
    { name: 'forgiven', operands: 1 },
    (test) => (evaluator, variables) => {
      const meter = variables.getValue(METER_VARIABLE);
      meter.spend(1);
      let result: unknown;
      try {
        result = evaluator.run(test, variables);
        return result;
      } finally {
        meter.spend(typeof result === 'boolean' ? 0 : ERROR_STEPS);
      }
    },
  );
}
