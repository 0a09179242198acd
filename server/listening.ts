import { CountersignError, messageOf } from '../contracts/errors.js';

export const DEFAULT_PORT = 8700;

export function cannotListen(place: string, cause: unknown): CountersignError {
  const isTaken = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
  const message = `Cannot listen on ${place}: ${isTaken ? 'the port is taken' : messageOf(cause)}.`;
  return new CountersignError('CONFIG_INVALID', message, { cause });
}
