import { RECEIPT_LIMITS } from '../contracts/limits.js';
import { CountersignError, messageOf } from '../contracts/errors.js';
import { refuseExpectations, verifyDocument } from '../insights/verify-document.js';
import { parseKeys, type PublicJwk } from '../receipts/keys.js';
import { native } from '../receipts/native.js';
import { readExpectations, type ExpectationFlags } from './audit/expectations.js';
import { openEvidence } from './audit/recognise.js';
import { verifyLog } from './audit/verify-log.js';
import { EXIT } from './exit-codes.js';
import { splitLines } from './files/lines.js';
import { readTextFile } from './files/read-file.js';
import { print } from './terminal/output.js';
import { describeAudit, describeVerification } from './terminal/verification.js';

export interface VerifyFlags extends ExpectationFlags {
  key: string;
  checkpoint?: string;
  /** Audits the file as a whole log, even if it has one line. */
  log?: boolean;
  json?: boolean;
}

export async function readKeyFile(file: string): Promise<PublicJwk[]> {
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
  const expectations = await readExpectations(flags);
  const { isLog, chunks } = await openEvidence(file);

  if (isLog || flags.log) {
    refuseExpectations(expectations, 'log');
    const audit = await verifyLog(splitLines(chunks), { keys, checkpoint });
    print(flags, audit, describeAudit);
    return audit.valid ? EXIT.yes : EXIT.no;
  }
  const readText = await readTextFile(file, RECEIPT_LIMITS.receiptBytes, chunks);
  const verification = await verifyDocument(native, readText, {
    ...expectations,
    keys,
    checkpoint,
  });
  print(flags, verification, describeVerification);
  return verification.valid ? EXIT.yes : EXIT.no;
}
