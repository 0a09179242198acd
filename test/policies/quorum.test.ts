import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isQuorate } from '../../policies/quorum.js';

/** Tries every way of giving each role a voter of its own. */
function canSeat([role, ...others]: string[], voters: string[][]) {
  return (
    role === undefined ||
    voters.some((held, index) => held.includes(role) && canSeat(others, voters.toSpliced(index, 1)))
  );
}

test('required roles are met exactly when each can have a voter of its own', () => {
  const roles = fc.subarray(['a', 'b', 'c', 'd']);
  const property = fc.property(
    roles,
    fc.array(roles, { maxLength: 5 }),
    fc.nat(5),
    (wanted, voters, quorum) => {
      expect(isQuorate({ roles: wanted, quorum }, voters)).toBe(
        voters.length >= quorum && canSeat(wanted, voters),
      );
    },
  );
  fc.assert(property, { seed: 4, numRuns: 1000 });
});
