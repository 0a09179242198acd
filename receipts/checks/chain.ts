import { leafHashOf } from '../entry.js';
import { readReceipt } from '../parse.js';
import type { Evidence } from './evidence.js';
import { checkFields } from './fields.js';
import { attempt, fail, notChecked, pass, type Finding } from './finding.js';

/** The header pins the earlier header and signature by their hash, so they need no proof of their own. */
function checkPrevious({ primitives, receipt }: Evidence, given: unknown): Finding {
  const { header } = receipt;
  const previous = readReceipt(given);
  const { log, chain, index, sealedAt } = previous.header;

  if (header.previous !== leafHashOf(primitives, previous)) {
    return fail('It is not the entry that this one follows.');
  }
  if (log !== header.log || chain !== header.chain) {
    return fail('It is of another log or another chain.');
  }
  if (index >= header.index || Date.parse(sealedAt) > Date.parse(header.sealedAt)) {
    return fail('It was sealed after this one.');
  }
  const fields = checkFields(primitives, previous);
  return fields.status === 'pass' ? pass(`The entry follows entry ${index} in its chain.`) : fields;
}

export function checkChain(evidence: Evidence, previous: unknown): Finding {
  if (previous === undefined) {
    return evidence.receipt.header.previous === undefined
      ? pass('The entry begins its chain.')
      : notChecked('The receipt before it in its chain was not given.');
  }
  const finding = attempt(() => checkPrevious(evidence, previous));
  return finding.status === 'fail'
    ? fail(`The previous receipt does not fit. ${finding.detail}`)
    : finding;
}
