import type { Consequence } from '../../contracts/gate.js';
import { RISKS } from '../../contracts/scales.js';
import { toMilliseconds } from '../../contracts/schemas/durations.js';
import type { Limit } from '../../contracts/schemas/requirements.js';
import type { Failure } from '../cel/failure.js';
import { addUp, exceeds, LEVELS, type Measure } from '../consequences.js';
import { lacking, type Finding, type Inquiry } from './inquiry.js';

type Share = Pick<Consequence, 'value' | 'unit'>;

const NOUNS: Record<Consequence['type'], string> = {
  money: 'an amount that is not negative',
  custom: 'a number that is not negative',
  duration: 'milliseconds, or text such as "4h"',
  risk: `one of ${LEVELS.risk?.join(', ')}`,
  scope: `one of ${LEVELS.scope?.join(', ')}`,
};

/** A negative amount is refused, because it would hide that of another action. */
function readValue(type: Consequence['type'], given: unknown): Share['value'] | undefined {
  const levels = LEVELS[type];
  if (levels) {
    return levels.find((level) => level === given);
  }
  const value = type === 'duration' && typeof given === 'string' ? toMilliseconds(given) : given;
  return typeof value === 'number' && value >= 0 && value <= Number.MAX_SAFE_INTEGER
    ? value
    : undefined;
}

function shareOf(
  { scope }: Inquiry,
  { written, value: expression, currencyFrom }: Measure,
  position: number,
): Share | Failure {
  const computed = expression ? scope.compute(expression, position) : { value: undefined };
  const currency = currencyFrom && scope.compute(currencyFrom, position);
  if ('cause' in computed) {
    return computed;
  }
  if (currency && 'cause' in currency) {
    return currency;
  }
  const value = readValue(written.type, computed.value);
  if (value === undefined) {
    return { cause: `its value is not ${NOUNS[written.type]}` };
  }
  if (currency) {
    return typeof currency.value === 'string' && /^[A-Za-z]{3}$/.test(currency.value)
      ? { value, unit: currency.value.toUpperCase() }
      : { cause: 'its currency is not a code such as EUR' };
  }
  const { currency: stated, unit = stated } = { currency: undefined, unit: undefined, ...written };
  return { value, unit };
}

/** One for each currency that occurs. */
function total({ id, type }: Measure['written'], shares: Share[]): Consequence[] {
  return [...new Set(shares.map(({ unit }) => unit))].map((unit) => {
    const values = shares.filter((share) => share.unit === unit).map(({ value }) => value);
    const value =
      LEVELS[type]?.findLast((level) => values.includes(level)) ?? addUp(values.map(Number));
    return { id, type, value, ...(unit && { unit }) };
  });
}

function describeAmount(
  { type, unit }: Pick<Consequence, 'type' | 'unit'>,
  value: number | string,
): string {
  return [value, type === 'duration' ? 'ms' : (unit ?? [])].flat().join(' ');
}

function checkBounds({ written }: Measure, consequence: Consequence): Finding[] {
  const {
    id,
    min,
    max,
    currency,
    then = 'review',
  } = { min: undefined, currency: undefined, ...written };
  const breach = (predicate: string): Finding[] => {
    const message = `The consequence "${id}" is ${predicate}.`;
    return [{ result: then, code: 'CONSEQUENCE_OUT_OF_BOUNDS', about: id, message }];
  };
  if ((min ?? max) !== undefined && currency !== undefined && consequence.unit !== currency) {
    return breach(`in ${consequence.unit}, and its bounds are in ${currency}`);
  }
  if (max !== undefined && exceeds(consequence, max)) {
    return breach(`above ${describeAmount(consequence, max)}`);
  }
  return min !== undefined && Number(consequence.value) < min
    ? breach(`below ${describeAmount(consequence, min)}`)
    : [];
}

function measure(inquiry: Inquiry, measured: Measure): Consequence[] {
  const { id } = measured.written;
  const shares: Share[] = [];
  const faults: Finding[] = [];
  inquiry.actions.forEach((action, position) => {
    const selected = inquiry.selects(measured, action, position);
    const share = selected === true ? shareOf(inquiry, measured, position) : selected;
    if (share && 'cause' in share) {
      const message = `The consequence "${id}" cannot be worked out: ${share.cause}.`;
      const invalid = {
        result: 'deny',
        code: 'CONSEQUENCE_INVALID',
        about: id,
        message,
        firm: true,
      } as const;
      faults.push({ ...(share.field ? lacking(share.field, message) : invalid), position });
    } else if (share) {
      shares.push(share);
    }
  });
  const consequences = faults.length === 0 ? total(measured.written, shares) : [];
  inquiry.note(
    `consequence ${id}`,
    ...faults,
    ...consequences.flatMap((each) => checkBounds(measured, each)),
  );
  return consequences;
}

/** Works out from the plan what it would cause. Nothing that the caller says of that is read. */
export function measureConsequences(inquiry: Inquiry): Consequence[] {
  const consequences = inquiry.policy.measures.flatMap((each) => measure(inquiry, each));
  for (const { type, value } of consequences) {
    inquiry.raiseRisk(type === 'risk' ? RISKS.find((level) => level === value) : undefined);
  }
  return consequences;
}

function unitOf(limit: Limit): string | undefined {
  const { currency, unit = currency } = { currency: undefined, unit: undefined, ...limit };
  return unit;
}

/** Holds a plan against the limits of a profile or a mandate. What they cannot measure needs a person. */
export function findLimitFaults(
  consequences: Consequence[],
  limits: Limit[],
  owner: string,
): Finding[] {
  if (limits.length === 0) {
    return [];
  }
  if (consequences.length === 0) {
    return [
      lacking('consequence', `The plan has no consequence to hold against the limits of ${owner}.`),
    ];
  }
  const over = (about: string, predicate: string): Finding[] => {
    return [
      {
        result: 'review',
        code: 'CONSEQUENCE_EXCEEDS_LIMIT',
        about,
        message: `The consequence "${about}" ${predicate}.`,
      },
    ];
  };
  const limited = consequences.filter(({ type }) => limits.some((limit) => limit.type === type));
  return (limited.length > 0 ? limited : consequences).flatMap((consequence) => {
    const { id, type, unit } = consequence;
    const alike = limited.filter((other) => other.type === type && other.unit === unit);
    // Two consequences in one currency draw on the same limit.
    const sum = LEVELS[type]
      ? consequence
      : { ...consequence, value: addUp(alike.map(({ value }) => Number(value))) };
    const own = limits.filter((limit) => limit.type === type && unitOf(limit) === unit);
    const broken = own.find(({ max }) => exceeds(sum, max));
    if (own.length === 0) {
      return over(id, `is in a currency or a measure for which ${owner} has no limit`);
    }
    return broken
      ? over(id, `is above ${describeAmount(consequence, broken.max)}, the limit of ${owner}`)
      : [];
  });
}
