import { isPlainObject } from '../contracts/json.js';
import { LIMITS } from '../contracts/limits.js';
import type { Ballot, DegradeOrder } from '../contracts/protocol.js';
import { recordableText } from '../contracts/recordable.js';
import { DEGRADE_STEPS } from '../contracts/scales.js';

/** Anyone with access to the namespace can send anything. These read it without ever throwing. */

const TOKEN_LENGTH = 100;

const BALLOT_LENGTHS: Record<keyof Ballot, number> = {
  id: TOKEN_LENGTH,
  digest: TOKEN_LENGTH,
  publicKey: TOKEN_LENGTH,
  signature: TOKEN_LENGTH,
  voter: LIMITS.nameLength,
  phrase: LIMITS.textLength,
  reason: LIMITS.textLength,
};

export function readBallotId(payload: unknown): string | undefined {
  const id = isPlainObject(payload) ? payload.id : undefined;
  return typeof id === 'string' ? recordableText(id, TOKEN_LENGTH) : undefined;
}

/** The ballot, or a sentence that says what is wrong with it. */
export function readBallot(payload: unknown): Ballot | string {
  if (!isPlainObject(payload) || typeof payload.digest !== 'string') {
    return 'A vote is a JSON object with the digest that it signs.';
  }
  const ballot: Ballot = { digest: payload.digest };
  for (const [name, maxLength] of Object.entries(BALLOT_LENGTHS)) {
    const value = payload[name] ?? undefined;
    if (typeof value === 'string' && value.length <= maxLength) {
      ballot[name as keyof Ballot] = recordableText(value, maxLength);
    } else if (value !== undefined) {
      return `A vote's "${name}" must be text of at most ${maxLength} characters.`;
    }
  }
  return ballot;
}

/** No payload, the name of a step, or an order. Gives nothing for anything else. */
export function readOrder(payload: unknown): DegradeOrder | undefined {
  const order = typeof payload === 'string' ? { step: payload } : (payload ?? {});
  if (!isPlainObject(order)) {
    return undefined;
  }
  const { step: named, reason, standing }: Record<string, unknown> = order;
  const step = DEGRADE_STEPS.find((each) => each === named);
  if (step === undefined && named !== undefined && named !== null) {
    return undefined;
  }
  return {
    step,
    reason: typeof reason === 'string' ? recordableText(reason) : undefined,
    standing: standing === true,
  };
}
