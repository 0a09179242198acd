import { CountersignError, type ErrorCode } from './errors.js';
import { findJsonFault, type JsonFault } from './json.js';
import { LIMITS } from './limits.js';

const CODES: Record<JsonFault['kind'], ErrorCode> = {
  too_large: 'REQUEST_TOO_LARGE',
  too_deep: 'REQUEST_TOO_DEEP',
  unfaithful: 'REQUEST_INVALID',
};

/** The part of request checking that needs no schema library, so that a workflow can run it too. */
export function checkRequestBounds(request: unknown): void {
  const bounds = { maxBytes: LIMITS.requestBytes, maxNesting: LIMITS.nesting };
  const fault = findJsonFault(request, bounds);
  if (fault) {
    throw new CountersignError(CODES[fault.kind], `The request ${fault.message}.`);
  }
}
