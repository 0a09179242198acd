import { z } from 'zod';

const DURATION = /^(?=\d)(?:(\d+)y)?(?:(\d+)d)?(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?(?:(\d+)ms)?$/;
export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;
const YEAR_MS = 365 * DAY_MS;
/** In the order of the groups of `DURATION`. */
const UNITS_MS = [YEAR_MS, DAY_MS, HOUR_MS, 60_000, 1000, 1];
const DURATION_FORM = 'must be a duration with a unit, such as 500ms, 30s, 15m, 4h, 2d or 1h30m';

/** Gives nothing for text that is not a duration. */
export function toMilliseconds(written: string): number | undefined {
  const amounts = DURATION.exec(written)?.slice(1);
  return (
    amounts &&
    UNITS_MS.reduce((sum, unitMs, index) => sum + unitMs * Number(amounts[index] ?? 0), 0)
  );
}

/** Written with a unit, and parsed into milliseconds. */
export const longDuration = z
  .string(DURATION_FORM)
  .regex(DURATION, DURATION_FORM)
  .transform((written) => toMilliseconds(written) ?? 0)
  .refine((milliseconds) => milliseconds <= 100 * YEAR_MS, 'must be at most 100y');

export const duration = longDuration.refine(
  (milliseconds) => milliseconds <= YEAR_MS,
  'must be at most 365d',
);

export const period = duration.refine(
  (milliseconds) => milliseconds > 0,
  'must be longer than zero',
);

const TIME_FORM =
  'must be a day or a time with its offset, such as 2026-12-21 or 2026-12-21T10:00:00Z';

/** A day begins in UTC. It is parsed into milliseconds since 1970. */
export const moment = z
  .string(TIME_FORM)
  .refine(
    (written) =>
      z.iso.datetime({ offset: true }).safeParse(written).success ||
      z.iso.date().safeParse(written).success,
    TIME_FORM,
  )
  .transform((written) => Date.parse(written))
  .refine((time) => time >= 0, 'must not be before 1970');
