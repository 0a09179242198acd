import { isPlainObject } from '../../contracts/json.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { quote } from '../json-text.js';
import { fail, notChecked, pass, type Finding } from './finding.js';

export interface ExpectedRuntime {
  version?: string;
  hash: string;
}

export function checkRuntime({ body }: Receipt, expected: ExpectedRuntime | undefined): Finding {
  if (expected === undefined) {
    return notChecked('No expected runtime was given.');
  }
  const { version, hash } = isPlainObject(body.runtime) ? body.runtime : {};
  if (typeof version !== 'string' || typeof hash !== 'string') {
    return fail('The receipt does not show its runtime.');
  }
  const actual = `version ${quote(version)} with hash ${quote(hash)}`;
  return hash === expected.hash && version === (expected.version ?? version)
    ? pass(`The runtime is the expected one: ${actual}.`)
    : fail(`The runtime is not the expected one: it is ${actual}.`);
}
