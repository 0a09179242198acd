import {
  WEEKDAYS,
  type WrittenSelector,
  type WrittenWindow,
} from '../../contracts/schemas/rules.js';
import { DAY_MINUTES, spanOf } from '../windows.js';

const WEEK_MINUTES = BigInt(7 * DAY_MINUTES);
const WHOLE_WEEK = (1n << WEEK_MINUTES) - 1n;

/** For each zone that matters, the minutes of its week that are selected, one bit for each. */
export type Week = Map<string, bigint>;

export function minutesIn(window: WrittenWindow): bigint {
  const { start, length } = spanOf(window);
  const run = (1n << BigInt(length)) - 1n;
  const minutes = [...(window.days ?? WEEKDAYS)].reduce(
    (sum, day) => sum | (run << BigInt(WEEKDAYS.indexOf(day) * DAY_MINUTES + start)),
    0n,
  );
  // Sunday night runs into Monday.
  return (minutes | (minutes >> WEEK_MINUTES)) & WHOLE_WEEK;
}

export function readWeek({ during, outside }: WrittenSelector): Week {
  const week: Week = new Map();
  const keep = ({ zone = 'UTC' }: WrittenWindow, minutes: bigint): void => {
    if (minutes !== WHOLE_WEEK) {
      week.set(zone, minutes & (week.get(zone) ?? WHOLE_WEEK));
    }
  };
  if (during) {
    keep(during, minutesIn(during));
  }
  if (outside) {
    keep(outside, WHOLE_WEEK ^ minutesIn(outside));
  }
  return week;
}

export function isNever(week: Week): boolean {
  return [...week.values()].includes(0n);
}

/** Windows in different zones are not compared, since their offset changes through the year. */
export function liesWithin(inner: Week, outer: Week): boolean {
  for (const [zone, minutes] of outer) {
    const own = inner.get(zone);
    if (own === undefined || (own & minutes) !== own) {
      return false;
    }
  }
  return true;
}
