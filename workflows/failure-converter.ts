import {
  ApplicationFailure,
  DefaultFailureConverter,
  defaultFailureConverter,
  type FailureConverter,
} from '@temporalio/common';
import { keyFaultIn } from './locked-payloads.js';

const encoding = new DefaultFailureConverter({ encodeCommonAttributes: true });

/**
 * Moves a failure's message and stack into a payload, which the codec then encrypts. A key fault
 * stays readable: it holds no secret, and whoever reports it has a key that the others may lack.
 */
export const failureConverter: FailureConverter = {
  errorToFailure(error, payloadConverter, context) {
    const fault = keyFaultIn(error);
    if (fault === undefined) {
      return encoding.errorToFailure(error, payloadConverter, context);
    }
    const failure = ApplicationFailure.retryable(fault.message, fault.code);
    return { ...defaultFailureConverter.errorToFailure(failure, payloadConverter), stackTrace: '' };
  },
  failureToError: (failure, payloadConverter, context) =>
    encoding.failureToError(failure, payloadConverter, context),
};
