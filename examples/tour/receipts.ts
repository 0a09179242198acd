import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Receipt } from 'countersign/client';
import { verifyReceipt } from 'countersign/verify';
import { observe, type Setting } from './setting.js';

/** Checks a receipt with nothing but the public key, then a copy that claims another amount. */
export async function checkReceipts({ admin, dir }: Setting, receipt: Receipt): Promise<boolean> {
  const keys = await admin.keys();
  const input = { ...(receipt.body.input as object), amount: 7500 };
  const tampered = { ...receipt, body: { ...receipt.body, input } };
  for (const [name, content] of Object.entries({ receipt, tampered, keys })) {
    await writeFile(join(dir, `${name}.json`), `${JSON.stringify(content, null, 2)}\n`);
  }

  const verdicts = [receipt, tampered].map((each) => verifyReceipt(each, { keys }));
  const [real, forged] = verdicts.map(({ valid, checks }) => {
    const named = checks.filter(({ status }) => status === (valid ? 'pass' : 'fail'));
    const names = named.map(({ name }) => name).join(', ');
    return valid ? `verifies: ${names}.` : `does not verify. Failed: ${names}.`;
  });
  const isRealValid = observe(verdicts[0]?.valid === true, `The approved refund's receipt ${real}`);
  const isForgeryCaught = observe(verdicts[1]?.valid === false, `A copy that says 7500 ${forged}`);
  return isRealValid && isForgeryCaught;
}
