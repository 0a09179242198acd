import { defaultPayloadConverter, type Payload, type PayloadConverter } from '@temporalio/common';
import { isEncrypted, keyFault } from './locked-payloads.js';

/** Temporal's own converter, except that its error for a locked payload names the cause. */
export const payloadConverter: PayloadConverter = {
  toPayload: (value) => defaultPayloadConverter.toPayload(value),
  fromPayload<Value>(payload: Payload): Value {
    if (isEncrypted(payload)) {
      throw keyFault(payload);
    }
    return defaultPayloadConverter.fromPayload(payload);
  },
};
