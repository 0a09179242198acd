import { CountersignError } from '../../contracts/errors.js';
import { DAY_MS } from '../../contracts/schemas/durations.js';

const USUAL_DAYS = 30;

/** In milliseconds since 1970. */
export function periodOf(asked: { since?: Date; until?: Date }): { since: number; until: number } {
  const until = asked.until?.getTime() ?? Date.now();
  const since = asked.since?.getTime() ?? until - USUAL_DAYS * DAY_MS;
  if (since >= until) {
    throw new CountersignError(
      'REQUEST_INVALID',
      '"since" must be before "until", which is now unless set.',
    );
  }
  return { since, until };
}
