import { ownMember } from '../../contracts/json.js';
import type { Receipt } from '../../contracts/schemas/receipt.js';
import { digestOfField, fieldDigest } from '../fields.js';
import type { Primitives } from '../primitives.js';
import { fail, pass, type Finding } from './finding.js';

/** `givenSalt` serves where the input is withheld, and its salt with it. */
export function checkInput(
  primitives: Primitives,
  receipt: Receipt,
  input: unknown,
  givenSalt: string | undefined,
): Finding {
  const digest = digestOfField(primitives, receipt, 'input');
  const ownSalt = ownMember(receipt.salts, 'input');
  const salt = ownSalt ?? givenSalt;
  if (salt === undefined) {
    return fail(
      'The input is withheld. To check it, give the salt from a whole copy of the receipt.',
    );
  }
  return fieldDigest(primitives, salt, input) === digest
    ? pass('The episode had exactly this input.')
    : fail(
        `The episode had another input${ownSalt === undefined ? ', or the salt is wrong' : ''}.`,
      );
}
