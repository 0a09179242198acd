import {
  DefaultLogger,
  makeTelemetryFilterString,
  Runtime,
  type LogEntry,
} from '@temporalio/worker';
import { pino, type Logger } from 'pino';
import { CountersignError, messageOf } from '../contracts/errors.js';

const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];

export function defaultLogger(env: NodeJS.ProcessEnv): Logger {
  const level = env.COUNTERSIGN_LOG_LEVEL || 'info';
  if (!LEVELS.includes(level)) {
    const message = `COUNTERSIGN_LOG_LEVEL must be one of: ${LEVELS.join(', ')}.`;
    throw new CountersignError('CONFIG_INVALID', message);
  }
  return pino({ name: 'countersign', level });
}

/** Only named members are passed on, because the SDK's details can hold a payload. */
function forward(log: Logger, { level, message, meta = {} }: LogEntry): void {
  const { workflowId, activityType, attempt, error } = meta as Record<string, unknown>;
  const details = {
    episode: workflowId,
    activity: activityType,
    attempt,
    error: error === undefined ? undefined : messageOf(error).slice(0, 500),
  };
  log[level === 'ERROR' ? 'error' : 'warn'](details, message);
}

/** Temporal has one runtime in a process. If the host program has set it up, that stands. */
export function routeTemporalLogs(log: Logger): void {
  try {
    Runtime.install({
      logger: new DefaultLogger('WARN', (entry) => forward(log, entry)),
      telemetryOptions: {
        logging: {
          filter: makeTelemetryFilterString({ core: 'WARN', other: 'ERROR' }),
          forward: {},
        },
      },
    });
  } catch (error) {
    log.debug({ error: messageOf(error) }, "Temporal's runtime keeps the logger that it has");
  }
}
