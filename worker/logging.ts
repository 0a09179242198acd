import { pino, type DestinationStream, type Logger } from 'pino';
import { CountersignError } from '../contracts/errors.js';

const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];

/** JSON lines, on standard output unless there is a `destination`. */
export function defaultLogger(env: NodeJS.ProcessEnv, destination?: DestinationStream): Logger {
  const level = env.COUNTERSIGN_LOG_LEVEL || 'info';
  if (!LEVELS.includes(level)) {
    const message = `COUNTERSIGN_LOG_LEVEL must be one of: ${LEVELS.join(', ')}.`;
    throw new CountersignError('CONFIG_INVALID', message);
  }
  return pino({ name: 'countersign', level }, destination);
}
