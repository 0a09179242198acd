import { z } from 'zod';
import { moment } from '../../contracts/schemas/durations.js';

const TIME_FORM =
  'must be a day or a time with its offset, such as 2026-12-21 or 2026-12-21T10:00:00Z';

/** A native time that stays text. YAML libraries write a space in place of the T. */
export const time = z
  .string(TIME_FORM)
  .overwrite((written) => written.replace(' ', 'T'))
  .refine((written) => moment.safeParse(written).success, TIME_FORM);

export interface Window {
  validFrom?: string;
  validUntil?: string;
}

function inOrder(times: (string | undefined)[]): string[] {
  return times
    .filter((each) => each !== undefined)
    .sort((one, other) => Date.parse(one) - Date.parse(other));
}

export function earliest(times: (string | undefined)[]): string | undefined {
  return inOrder(times)[0];
}

/** The time that all the windows share. Nothing, if there is none. */
export function overlap(windows: Window[]): Window | undefined {
  const validFrom = inOrder(windows.map((window) => window.validFrom)).at(-1);
  const validUntil = earliest(windows.map((window) => window.validUntil));
  const isEmpty = validFrom && validUntil && Date.parse(validFrom) >= Date.parse(validUntil);
  return isEmpty ? undefined : { validFrom, validUntil };
}
