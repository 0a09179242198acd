import { setTimeout as sleep } from 'node:timers/promises';
import { isGrpcServiceError, ServiceError } from '@temporalio/client';
import { CountersignError, type ErrorCode } from 'countersign/client';

const RETRY_PAUSE_MS = 500;
const PASSING: ErrorCode[] = [
  'TEMPORAL_UNAVAILABLE',
  'STORE_UNAVAILABLE',
  'NO_WORKER',
  'VOTE_UNANSWERED',
];

function isOutage(error: unknown): boolean {
  return error instanceof CountersignError
    ? PASSING.includes(error.code)
    : error instanceof ServiceError || isGrpcServiceError(error);
}

/** Repeats a call through an outage, as a caller would. Any error that is not one is thrown. */
export async function throughOutages<Result>(
  call: () => Promise<Result>,
  signal: AbortSignal,
): Promise<Result> {
  for (;;) {
    try {
      return await call();
    } catch (error) {
      if (!isOutage(error)) {
        throw error;
      }
      await sleep(RETRY_PAUSE_MS, undefined, { signal });
    }
  }
}
