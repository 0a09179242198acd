import { CountersignError } from '../../contracts/errors.js';
import { parseOrRefuse } from '../../contracts/schemas/fields.js';
import { intentSchema } from '../../contracts/schemas/report.js';
import type { ExpectedRuntime } from '../../receipts/checks/runtime.js';
import type { VerifyOptions } from '../../receipts/verify.js';
import { readObject } from '../files/requests.js';

/** The flags that ask more of an episode's receipt. Most name a file. */
export interface ExpectationFlags {
  input?: string;
  inputSalt?: string;
  runtime?: string;
  action?: string;
  decision?: string;
}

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
