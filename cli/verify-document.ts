import { messageOf } from '../contracts/errors.js';
import { isPlainObject } from '../contracts/json.js';
import { quote } from '../receipts/json-text.js';
import { native } from '../receipts/native.js';
import { parseReceiptJson } from '../receipts/parse.js';
import { isRelease, verifyReleaseWith, type ReleaseVerification } from '../receipts/release.js';
import {
  reportUnreadable,
  verifyReceiptWith,
  type Verification,
  type VerifyOptions,
} from '../receipts/verify.js';

const MAX_NAMES_SHOWN = 50;

/** Verifies a file that is one JSON document, whichever kind it is. */
export function verifyDocument(
  readText: () => string,
  options: VerifyOptions,
): Verification | ReleaseVerification {
  let document: unknown;
  try {
    document = parseReceiptJson(readText());
  } catch (thrown) {
    return reportUnreadable(messageOf(thrown), options);
  }
  if (isRelease(document)) {
    return verifyReleaseWith(native, document, options);
  }
  // With a header of its own the file poses as a receipt, and must not pass on one tucked inside it.
  if (!isPlainObject(document) || !('receipt' in document) || 'header' in document) {
    return verifyReceiptWith(native, document, options);
  }
  const verification = verifyReceiptWith(native, document.receipt, options);
  const note = 'Only the "receipt" member was verified. Nothing else in the file is signed.';
  return { ...verification, notes: [...verification.notes, note] };
}

export function describeVerification(verification: Verification | ReleaseVerification): string[] {
  const { valid, checks, notes } = verification;
  const [noun, withheld] =
    'withheld' in verification ? ['receipt', verification.withheld] : ['release', []];
  const table = checks.map(
    ({ name, status, detail }) => `${name.padEnd(13)}${status.padEnd(13)}${detail}`,
  );
  const names = withheld.slice(0, MAX_NAMES_SHOWN).map(quote).join(', ');
  const more = withheld.length > MAX_NAMES_SHOWN ? ', and more' : '';
  return [
    ...table,
    '',
    ...(withheld.length > 0 ? [`Withheld: ${names}${more}.`] : []),
    ...notes,
    `The ${noun} is ${valid ? '' : 'NOT '}valid.`,
  ];
}
