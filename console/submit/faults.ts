import type { FieldFault } from '../../contracts/schemas/replies/problem.js';

/** The server words a fault for a programmer. */
const PLAINER: [RegExp, string][] = [
  [/ must be >= /, ' must be at least '],
  [/ must be <= /, ' must be at most '],
  [/ must be > /, ' must be more than '],
  [/ must be < /, ' must be less than '],
  [/ must be integer/, ' must be a whole number'],
  [/ must be equal to one of the allowed values/, ' must be one of the choices'],
  [/ must match format "(.*)"/, ' must be a valid $1'],
  [/ must match pattern .*/, ' is not written in the way that is asked for.'],
  [/ must NOT have fewer than (\d+) (\w+)s/, ' needs at least $1 $2(s)'],
  [/ must NOT have more than (\d+) (\w+)s/, ' can have at most $1 $2(s)'],
  [/ must NOT /, ' must not '],
];

function isUnder(field: string, place: string): boolean {
  return field === place || field.startsWith(`${place}.`);
}

/** What is wrong at a place or below it, except in those `parts`, which say so themselves. */
export function faultAt(faults: FieldFault[], place: string, parts: string[] = []): string {
  return faults
    .filter(
      ({ field }) =>
        isUnder(field, place) && !parts.some((part) => isUnder(field, `${place}.${part}`)),
    )
    .map(({ message }) =>
      message.startsWith(`${place} `) ? `This${message.slice(place.length)}` : message,
    )
    .map((message) =>
      PLAINER.reduce((said, [written, plainer]) => said.replace(written, plainer), message),
    )
    .join(' ');
}
