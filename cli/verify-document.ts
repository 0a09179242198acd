import { CountersignError, messageOf } from '../contracts/errors.js';
import { isPlainObject } from '../contracts/json.js';
import { isBundle } from '../contracts/schemas/bundle.js';
import { parseOrRefuse } from '../contracts/schemas/fields.js';
import { intentSchema } from '../contracts/schemas/report.js';
import type { BundleVerification } from '../receipts/bundle.js';
import type { ExpectedRuntime } from '../receipts/checks/runtime.js';
import { quote } from '../receipts/json-text.js';
import { native } from '../receipts/native.js';
import { parseReceiptJson } from '../receipts/parse.js';
import { isRelease, verifyReleaseWith } from '../receipts/release.js';
import { reportUnreadable, verifyReceiptWith, type VerifyOptions } from '../receipts/verify.js';
import { readObject } from './files/requests.js';

/** The flags that ask more of an episode's receipt. Most name a file. */
export interface ExpectationFlags {
  input?: string;
  inputSalt?: string;
  runtime?: string;
  action?: string;
  decision?: string;
}

export interface Report extends Omit<BundleVerification, 'withheld'> {
  /** What the file was taken for. */
  kind: 'receipt' | 'release' | 'packet' | 'dossier';
  withheld?: string[];
}

const MAX_NAMES_SHOWN = 50;

async function readRuntime(file: string): Promise<ExpectedRuntime> {
  const { version, hash } = await readObject(file);
  if (typeof hash !== 'string' || (version !== undefined && typeof version !== 'string')) {
    const message = `${file} must be a runtime manifest, as "countersign runtime" prints it.`;
    throw new CountersignError('FILE_INVALID', message);
  }
  return { version, hash };
}

export async function readExpectations(flags: ExpectationFlags): Promise<Partial<VerifyOptions>> {
  const { input, inputSalt, runtime, action, decision } = flags;
  if (decision !== undefined && action === undefined) {
    throw new CountersignError('REQUEST_INVALID', '--decision goes with --action.');
  }
  if (inputSalt !== undefined && input === undefined) {
    throw new CountersignError('REQUEST_INVALID', '--input-salt goes with --input.');
  }
  return {
    inputSalt,
    input: input === undefined ? undefined : await readObject(input),
    runtime: runtime === undefined ? undefined : await readRuntime(runtime),
    permit:
      action === undefined
        ? undefined
        : {
            action: parseOrRefuse(intentSchema, await readObject(action), action, 'FILE_INVALID'),
            decision,
          },
  };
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
    return { ...verifyReleaseWith(native, document, options), kind: 'release' };
  }
  if (isBundle(document)) {
    // It brings the policy engine with it.
    const { verifyBundleWith } = await import('../insights/verify-bundle.js');
    const kind = document.format.endsWith('packet') ? 'packet' : 'dossier';
    return { ...verifyBundleWith(native, document, options), kind };
  }
  if (!isResult(document)) {
    return { ...verifyReceiptWith(native, document, options), kind: 'receipt' };
  }
  const verification = verifyReceiptWith(native, document.receipt, options);
  const note = 'Only the "receipt" member was verified. Nothing else in the file is signed.';
  return { ...verification, notes: [...verification.notes, note], kind: 'receipt' };
}

export function describeVerification({
  kind,
  valid,
  checks,
  withheld = [],
  notes,
}: Report): string[] {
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
    `The ${kind} is ${valid ? '' : 'NOT '}valid.`,
  ];
}
