import { CountersignError } from '../contracts/errors.js';

/** A misspelt name would leave its check out, and a forgery valid. */
export function refuseUnknown(options: object, names: string[], of = ''): void {
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const message = `There is no option "${of}${unknown}". The options are: ${names.join(', ')}.`;
    throw new CountersignError('CONFIG_INVALID', message);
  }
}
