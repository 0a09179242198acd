import {
  checkBundle,
  isSubject,
  type BundleOptions,
  type BundleVerification,
} from '../receipts/bundle.js';
import { attempt } from '../receipts/checks/finding.js';
import { portable, type Primitives } from '../receipts/primitives.js';
import { checkOptions } from '../receipts/verify.js';
import { checkVerdict } from './rerun/verdict.js';

/** `verifyBundle`, on the primitives of the caller's choice. */
export function verifyBundleWith(
  primitives: Primitives,
  value: unknown,
  options: BundleOptions,
): BundleVerification {
  const { bundle, ...verification } = checkBundle(primitives, value, options);
  // No policy is compiled until the signatures hold.
  const episode = bundle?.receipts.find((receipt) => isSubject(bundle, receipt));
  if (bundle === undefined || episode === undefined) {
    return verification;
  }
  const verdict = { name: 'verdict', ...attempt(() => checkVerdict(episode, bundle.documents)) };
  return {
    ...verification,
    valid: verdict.status !== 'fail',
    checks: [...verification.checks, verdict],
  };
}

/**
 * Verifies a packet or a dossier offline, and for a packet runs the gate again. Whatever is wrong
 * with the file is reported, never thrown. Only a wrong call throws.
 */
export function verifyBundle(bundle: unknown, options: BundleOptions): BundleVerification {
  checkOptions(options);
  return verifyBundleWith(portable, bundle, options);
}
