import type { Evidence } from './evidence.js';
import { fail, pass, type Finding } from './finding.js';
import type { Trust } from './trust.js';

export function checkKeyTrust(evidence: Evidence, trust: Trust): Finding {
  const { receipt, supplied, supporting, damage, keyring } = evidence;
  // Principal entries bear on the votes, and are reported there.
  const damaged = supporting.find(
    (entry) => entry.header.kind !== 'principal' && damage.has(entry),
  );
  const fault =
    (damaged && damage.get(damaged)) ??
    keyring.faults[0] ??
    trust.doubtEntrySigner(receipt) ??
    trust.doubtCheckpointSigner(receipt);
  if (fault !== undefined) {
    return fail(fault);
  }
  return supplied.some(({ id }) => id === receipt.header.keyId)
    ? pass('The signing key is one of those supplied.')
    : pass('Signed rotations lead from a supplied key to the signing key.');
}
