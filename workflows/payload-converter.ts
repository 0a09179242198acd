import { defaultPayloadConverter, type Payload, type PayloadConverter } from '@temporalio/common';
import { fieldOf, isEncrypted, keyFault } from './locked-payloads.js';

/** Stands for a payload that could not be decoded. */
export const UNDECODABLE = Symbol.for('countersign.undecodable');

/** Stands for a locked payload that the workflow can do without. */
export const SET_ASIDE = Symbol.for('countersign.set-aside');
export const SET_ASIDE_ENCODING = 'countersign/set-aside';

/**
 * Temporal's own converter, except that garbage never makes it throw. The SDK decodes a signal
 * before any handler sees it, so one bad payload would otherwise fail every workflow task for good.
 *
 * A locked payload does fail the task, which leaves the workflow to a worker that has the key.
 */
export const payloadConverter: PayloadConverter = {
  toPayload: (value) => defaultPayloadConverter.toPayload(value),
  fromPayload<Value>(payload: Payload): Value {
    if (isEncrypted(payload)) {
      throw keyFault(payload);
    }
    try {
      return defaultPayloadConverter.fromPayload(payload);
    } catch {
      const isSetAside = fieldOf(payload, 'encoding') === SET_ASIDE_ENCODING;
      return (isSetAside ? SET_ASIDE : UNDECODABLE) as Value;
    }
  },
};
