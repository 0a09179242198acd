import { defaultPayloadConverter, type Payload, type PayloadConverter } from '@temporalio/common';

/** Stands for a payload that could not be decoded. */
export const UNDECODABLE = Symbol.for('countersign.undecodable');

/**
 * Temporal's own converter, except that it never throws on the way in. The SDK decodes a signal
 * before any handler sees it, so one bad payload would otherwise fail every workflow task for good.
 */
export const payloadConverter: PayloadConverter = {
  toPayload: (value) => defaultPayloadConverter.toPayload(value),
  fromPayload<Value>(payload: Payload): Value {
    try {
      return defaultPayloadConverter.fromPayload(payload);
    } catch {
      return UNDECODABLE as Value;
    }
  },
};
