import { STEPS_MS } from '../../contracts/scales.js';

export const RANGES = {
  '24h': { label: 'Last 24 hours', step: 'hour', steps: 24 },
  '7d': { label: 'Last 7 days', step: 'day', steps: 7 },
  '30d': { label: 'Last 30 days', step: 'day', steps: 30 },
  '90d': { label: 'Last 90 days', step: 'day', steps: 90 },
} as const;

export interface Period {
  range: keyof typeof RANGES;
  step: keyof typeof STEPS_MS;
  since: string;
  steps: { from: number; label: string }[];
}

/** Its last step is the reader's present hour or day. */
export function periodOf(asked: string, now: number): Period {
  const range = Object.hasOwn(RANGES, asked) ? (asked as Period['range']) : '24h';
  const { step, steps: length } = RANGES[range];
  const present = new Date(now);
  const last = step === 'day' ? present.setHours(0, 0, 0, 0) : present.setMinutes(0, 0, 0);
  const format = new Intl.DateTimeFormat(
    undefined,
    step === 'day' ? { month: 'short', day: 'numeric' } : { timeStyle: 'short' },
  );
  const first = last - (length - 1) * STEPS_MS[step];
  const steps = Array.from({ length }, (_, place) => {
    const from = first + place * STEPS_MS[step];
    // Summer time moves an older day's start by an hour, and never its middle into another day.
    return { from, label: format.format(step === 'day' ? from + STEPS_MS.day / 2 : from) };
  });
  return { range, step, since: new Date(first).toISOString(), steps };
}
