import type { Receipt } from '../../contracts/schemas/receipt.js';
import { rootOfReceipt } from '../fields.js';
import { quote } from '../json-text.js';
import type { Primitives } from '../primitives.js';
import { counted, fail, pass, type Finding } from './finding.js';

function findLayoutFault({ body, salts, withheld }: Receipt): string | undefined {
  for (const name of Object.keys(body)) {
    if (Object.hasOwn(withheld, name)) {
      return `The field ${quote(name)} is both shown and withheld.`;
    }
    if (!Object.hasOwn(salts, name)) {
      return `The field ${quote(name)} has no salt.`;
    }
  }
  const stray = Object.keys(salts).find((name) => !Object.hasOwn(body, name));
  return stray === undefined ? undefined : `There is a salt for ${quote(stray)}, but no value.`;
}

export function checkFields(primitives: Primitives, receipt: Receipt): Finding {
  const fault = findLayoutFault(receipt);
  if (fault !== undefined) {
    return fail(fault);
  }
  const shown = Object.keys(receipt.body);
  const withheld = Object.keys(receipt.withheld);
  if (rootOfReceipt(primitives, receipt) !== receipt.header.root) {
    return fail('The fields do not match the header: one was changed, added or removed.');
  }
  const tally = `${counted(shown.length, 'field')} shown, ${withheld.length} withheld`;
  return pass(`The body matches the header: ${tally}.`);
}
