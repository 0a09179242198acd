import { expect } from 'vitest';

/** `index` is undefined where no one entry is at fault. */
export function expectFailure(result, check, index, cause) {
  const { valid, failure, checkpoint } = result;
  expect({ valid, checkpoint, index: undefined, ...failure }).toEqual({
    valid: false,
    checkpoint: undefined,
    check,
    index,
    detail: expect.stringMatching(cause),
  });
}
