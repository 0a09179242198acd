import { CountersignError, messageOf } from '../contracts/errors.js';
import { isPlainObject } from '../contracts/json.js';
import { isBundle } from '../contracts/schemas/bundle.js';
import type { BundleVerification } from '../receipts/bundle.js';
import { parseReceiptJson } from '../receipts/parse.js';
import type { Primitives } from '../receipts/primitives.js';
import { isRelease, verifyReleaseWith } from '../receipts/release.js';
import { reportUnreadable, verifyReceiptWith, type VerifyOptions } from '../receipts/verify.js';

export interface Report extends Omit<BundleVerification, 'withheld'> {
  /** What the file was taken for. */
  kind: 'receipt' | 'release' | 'packet' | 'dossier';
  withheld?: string[];
}

/** Passing over a flag would let the file seem to have met it. */
export function refuseExpectations(options: Partial<VerifyOptions>, kind: string): void {
  if (options.input ?? options.runtime ?? options.permit) {
    const message = `--input, --runtime and --action are about one episode, and this is a ${kind}.`;
    throw new CountersignError('REQUEST_INVALID', message);
  }
}

/** With a header of its own a file poses as a receipt, and must not pass on one tucked inside it. */
export function isResult(document: unknown): document is { receipt: unknown } {
  return isPlainObject(document) && 'receipt' in document && !('header' in document);
}

/** Verifies a file that is one JSON document, whichever kind it is. */
export async function verifyDocument(
  primitives: Primitives,
  readText: () => string,
  options: VerifyOptions,
): Promise<Report> {
  let document: unknown;
  try {
    document = parseReceiptJson(readText());
  } catch (thrown) {
    return { ...reportUnreadable(messageOf(thrown), options), kind: 'receipt' };
  }
  if (isRelease(document)) {
    refuseExpectations(options, 'release');
    return { ...verifyReleaseWith(primitives, document, options), kind: 'release' };
  }
  if (isBundle(document)) {
    // It brings the policy engine with it.
    const { verifyBundleWith } = await import('./verify-bundle.js');
    const kind = document.format.endsWith('packet') ? 'packet' : 'dossier';
    return { ...verifyBundleWith(primitives, document, options), kind };
  }
  if (!isResult(document)) {
    return { ...verifyReceiptWith(primitives, document, options), kind: 'receipt' };
  }
  const verification = verifyReceiptWith(primitives, document.receipt, options);
  const note = 'Only the "receipt" member was verified. Nothing else in the file is signed.';
  return { ...verification, notes: [...verification.notes, note], kind: 'receipt' };
}
