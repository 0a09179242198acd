import { z } from 'zod';
import { RELEASE_FORMAT } from '../contracts/lifecycle.js';
import { messageOf } from '../contracts/errors.js';
import { isPlainObject, type JsonObject } from '../contracts/json.js';
import type { Receipt } from '../contracts/schemas/receipt.js';
import { toBase64, utf8 } from './bytes.js';
import { canonicalJson } from './canonical.js';
import { attempt, counted, fail, notChecked, pass, type Finding } from './checks/finding.js';
import { quote } from './json-text.js';
import { portable, type Primitives } from './primitives.js';
import {
  checkOptions,
  firstFault,
  verifyReceiptWith,
  type Verification,
  type VerifyOptions,
} from './verify.js';

/** The entry that activated a version, after the earlier ones that it names. */
export interface Release {
  format: typeof RELEASE_FORMAT;
  receipts: Receipt[];
}

export interface ReleaseVerification {
  valid: boolean;
  checks: (Finding & { name: 'receipts' | 'steps' | 'document' | 'review' })[];
  /** Of a valid one: the body of the activation, and the document that it is about. */
  release?: JsonObject;
  notes: string[];
}

const releaseSchema = z.strictObject({
  format: z.literal(RELEASE_FORMAT),
  receipts: z.array(z.unknown()).min(1).max(1000),
});

export function documentHash(primitives: Primitives, document: unknown): string {
  return toBase64(primitives.sha256(utf8(canonicalJson(document))));
}

export function isRelease(value: unknown): boolean {
  return isPlainObject(value) && value.format === RELEASE_FORMAT;
}

function checkReceipts(verifications: Verification[]): Finding {
  const place = verifications.findIndex(({ valid }) => !valid);
  const failed = verifications[place];
  return failed
    ? fail(`Receipt ${place + 1}, ${firstFault(failed)}`)
    : pass(`${counted(verifications.length, 'receipt')} verified.`);
}

function checkSteps(earlier: Receipt[], { header, body, withheld }: Receipt): Finding {
  if (header.kind !== 'policy' || body.event !== 'activated' || Object.keys(withheld).length > 0) {
    return fail('The last receipt is not a whole activation.');
  }
  const ids = earlier.map((receipt) =>
    receipt.header.log === header.log ? receipt.header.id : null,
  );
  return canonicalJson(ids) === canonicalJson(body.steps ?? null)
    ? pass(
        `It activated ${[body.kind, body.name, body.version].map((part) => quote(part as string)).join(' ')}.`,
      )
    : fail('The earlier receipts are not the steps that the activation names.');
}

function checkReview({ by, author, submitter }: JsonObject): Finding {
  if (typeof by !== 'string' || typeof submitter !== 'string') {
    return notChecked('A worker activated it from a file, with no checker.');
  }
  return by === author || by === submitter
    ? fail('Its checker also wrote or submitted it.')
    : pass(`Submitted by ${quote(submitter)}, and approved by ${quote(by)}.`);
}

/** `verifyRelease`, on the primitives of the caller's choice. */
export function verifyReleaseWith(
  primitives: Primitives,
  value: unknown,
  options: VerifyOptions,
): ReleaseVerification {
  checkOptions(options);
  const { data, error } = releaseSchema.safeParse(value);
  const verifications = data?.receipts.map((receipt) =>
    verifyReceiptWith(primitives, receipt, options),
  );
  const signed = verifications
    ? checkReceipts(verifications)
    : fail(`This is not a release: ${messageOf(error?.issues[0]?.message)}.`);
  const earlier = [...(data?.receipts ?? [])] as Receipt[];
  const last = earlier.pop();
  if (last === undefined || signed.status === 'fail') {
    return { valid: false, checks: [{ name: 'receipts', ...signed }], notes: [] };
  }

  const document = earlier[0]?.body.document ?? null;
  const checkDocument = (): Finding =>
    documentHash(primitives, document) === last.body.hash
      ? pass('The document has the hash that was activated.')
      : fail('The document is missing, or is not the one that was activated.');
  const checks: ReleaseVerification['checks'] = [
    { name: 'receipts', ...signed },
    { name: 'steps', ...attempt(() => checkSteps(earlier, last)) },
    { name: 'document', ...attempt(checkDocument) },
    { name: 'review', ...checkReview(last.body) },
  ];
  const valid = checks.every(({ status }) => status !== 'fail');
  const notes = [
    ...(verifications?.at(-1)?.notes ?? []),
    'It does not show whether the version still serves.',
  ];
  return { valid, checks, ...(valid && { release: { ...last.body, document } }), notes };
}

/** Verifies an exported release offline. As with a receipt, only keys that cannot be read throw. */
export function verifyRelease(release: unknown, options: VerifyOptions): ReleaseVerification {
  return verifyReleaseWith(portable, release, options);
}
