import { ApplicationFailure } from '@temporalio/common';
import {
  DefaultLogger,
  makeTelemetryFilterString,
  Runtime,
  type LogEntry,
} from '@temporalio/worker';
import type { Logger } from 'pino';
import { messageOf } from '../contracts/errors.js';

/** The refusal of a request can quote it, so only the caller gets its words. */
function describe(event: string, error: unknown): string | undefined {
  // Only a refusal fails a workflow, and its error leaves the sandbox without its code.
  if (error === undefined || event === 'Workflow failed') {
    return undefined;
  }
  const code = error instanceof ApplicationFailure ? error.type : undefined;
  return code?.startsWith('REQUEST_') ? code : messageOf(error).slice(0, 500);
}

/** Only named members are passed on, because the SDK's details can hold a payload. */
function forward(log: Logger, { level, message, meta = {} }: LogEntry): void {
  const { workflowId, activityType, attempt, error } = meta as Record<string, unknown>;
  const details = {
    episode: workflowId,
    activity: activityType,
    attempt,
    error: describe(message, error),
  };
  log[level === 'ERROR' ? 'error' : 'warn'](details, message);
}

/** Temporal has one runtime in a process. If the host program has set it up, that stands. */
export function installRuntime(log: Logger, handleSignals: boolean): void {
  try {
    Runtime.install({
      ...(!handleSignals && { shutdownSignals: [] }),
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
