import { CountersignError, messageOf } from '../contracts/errors.js';
import { RECEIPT_LIMITS } from '../contracts/schemas/receipt.js';
import { parseKeys, type PublicJwk } from '../receipts/keys.js';
import { EXIT } from './exit-codes.js';
import { readTextFile } from './files/read-file.js';
import { print } from './terminal/output.js';
import {
  describeVerification,
  readExpectations,
  verifyDocument,
  type ExpectationFlags,
} from './verify-document.js';

export interface VerifyFlags extends ExpectationFlags {
  key: string;
  checkpoint?: string;
  json?: boolean;
}

async function readKeyFile(file: string): Promise<PublicJwk[]> {
  const text = (await readTextFile(file, RECEIPT_LIMITS.keyFileBytes))();
  try {
    return parseKeys(text);
  } catch (cause) {
    throw new CountersignError('KEY_INVALID', `${file}: ${messageOf(cause)}`, { cause });
  }
}

async function readCheckpointFile(file: string | undefined): Promise<string | undefined> {
  return file === undefined
    ? undefined
    : (await readTextFile(file, RECEIPT_LIMITS.checkpointBytes))();
}

/** Prints the report, and returns the exit code. */
export async function verifyCommand(file: string, flags: VerifyFlags): Promise<number> {
  const keys = await readKeyFile(flags.key);
  const checkpoint = await readCheckpointFile(flags.checkpoint);
  const readText = await readTextFile(file, RECEIPT_LIMITS.receiptBytes);

  const verification = await verifyDocument(readText, {
    ...(await readExpectations(flags)),
    keys,
    checkpoint,
  });
  print(flags, verification, describeVerification);
  return verification.valid ? EXIT.yes : EXIT.no;
}
