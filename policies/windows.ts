import { WEEKDAYS, type WrittenWindow } from '../contracts/schemas/rules.js';
import type { Report } from './flaw.js';
import { quote, suggest } from './wording.js';

export const DAY_MINUTES = 24 * 60;

/** Whether a time, in milliseconds since 1970, lies in a window. */
export type Window = (time: number) => boolean;

function minutesOf(clockTime: string): number {
  return Number(clockTime.slice(0, 2)) * 60 + Number(clockTime.slice(3));
}

/** The weekday, from Monday as 0, and the minute of the day that the clocks of a zone show. */
type Clock = (time: number) => { day: number; minute: number };

function utcClock(time: number): ReturnType<Clock> {
  const date = new Date(time);
  return {
    day: (date.getUTCDay() + 6) % 7,
    minute: date.getUTCHours() * 60 + date.getUTCMinutes(),
  };
}

function clockOf(timeZone: string): Clock {
  const fields = {
    weekday: 'short',
    hour: 'numeric',
    minute: 'numeric',
    hourCycle: 'h23',
  } as const;
  const format = new Intl.DateTimeFormat('en-US', { timeZone, ...fields });
  return (time) => {
    const parts = Object.fromEntries(
      format.formatToParts(time).map(({ type, value }) => [type, value]),
    );
    const day = WEEKDAYS.findIndex((name) => name === parts.weekday?.toLowerCase());
    return { day, minute: Number(parts.hour) * 60 + Number(parts.minute) };
  };
}

function compileClock(zone: string | undefined, report: Report): Clock {
  try {
    return zone === undefined ? utcClock : clockOf(zone);
  } catch {
    const fix = suggest(
      zone ?? '',
      Intl.supportedValuesOf('timeZone'),
      'Use a name such as Europe/Berlin.',
    );
    report({ path: ['zone'], cause: `the time zone ${quote(zone ?? '')} is not known`, fix });
    return utcClock;
  }
}

export function isEmptyWindow({
  from = '00:00',
  until = '24:00',
  days,
  overnight = true,
}: WrittenWindow): boolean {
  return days?.length === 0 || from === until || (from > until && !overnight);
}

/** The minute of the day at which a window begins, and how many it lasts. */
export function spanOf(written: WrittenWindow): { start: number; length: number } {
  const { from = '00:00', until = '24:00' } = written;
  const [start, end] = [minutesOf(from), minutesOf(until)];
  const length = isEmptyWindow(written) ? 0 : end - start + (end < start ? DAY_MINUTES : 0);
  return { start, length };
}

/** It includes its start and excludes its end. Past midnight it still belongs to the day on which it began. */
export function compileWindow(written: WrittenWindow, report: Report): Window {
  const { days = WEEKDAYS } = written;
  const clock = compileClock(written.zone, report);
  const { start, length } = spanOf(written);
  const isListed = WEEKDAYS.map((name) => days.includes(name));

  return (time) => {
    const { day, minute } = clock(time);
    const isPastMidnight = minute < start;
    const beganOn = isPastMidnight ? (day + 6) % 7 : day;
    return (
      minute + (isPastMidnight ? DAY_MINUTES : 0) - start < length && isListed[beganOn] === true
    );
  };
}
