import { isGrpcServiceError, WorkflowFailedError } from '@temporalio/client';
import { ApplicationFailure } from '@temporalio/common';
import { CountersignError, isErrorCode, messageOf } from '../contracts/errors.js';
import { keyFaultIn } from '../workflows/locked-payloads.js';

const MAX_DETAIL_LENGTH = 200;

/** The innermost cause that gRPC gave, which is where the SDK keeps the useful words. */
function detailOf(error: unknown): string {
  if (isGrpcServiceError(error)) {
    return error.details;
  }
  return error instanceof Error && error.cause ? detailOf(error.cause) : messageOf(error);
}

export function isNotFound(error: unknown): boolean {
  const NOT_FOUND = 5;
  return (error as { code?: number }).code === NOT_FOUND;
}

/** Any failure to talk to Temporal, as one line. */
export function temporalFault(address: string, cause: unknown): CountersignError {
  const known = cause instanceof CountersignError ? cause : keyFaultIn(cause);
  if (known) {
    return known;
  }
  const detail = detailOf(cause)
    .replace(/\s+/g, ' ')
    .slice(0, MAX_DETAIL_LENGTH)
    .replace(/[. ]+$/, '');
  const message = `Temporal at ${address} is not available: ${detail}. Check that it runs, and TEMPORAL_ADDRESS.`;
  return new CountersignError('TEMPORAL_UNAVAILABLE', message, { cause });
}

/** The error with which a worker refused a workflow's request, if that is why the workflow failed. */
export function refusalIn(error: unknown): CountersignError | undefined {
  const cause = error instanceof WorkflowFailedError ? error.cause : undefined;
  return cause instanceof ApplicationFailure && isErrorCode(cause.type)
    ? new CountersignError(cause.type, cause.message)
    : undefined;
}
