import { CountersignError } from '../contracts/errors.js';
import { isPersonal } from '../contracts/personal.js';
import type { Bundle } from '../contracts/schemas/bundle.js';
import type { Receipt } from '../contracts/schemas/receipt.js';
import { attachedHashes } from './bundle.js';
import { withhold } from './fields.js';
import { quote } from './json-text.js';

function checkNames(receipts: Receipt[], names: readonly string[]): void {
  const known = receipts.flatMap(({ body, withheld }) => Object.keys({ ...body, ...withheld }));
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    const message = `There is no field ${quote(unknown)}. The fields are: ${[...new Set(known)].sort().join(', ')}.`;
    throw new CountersignError('REQUEST_INVALID', message);
  }
}

function hideAllBut(receipt: Receipt, isShown: (name: string) => boolean): Receipt {
  return withhold(
    receipt,
    Object.keys(receipt.body).filter((name) => !isShown(name)),
  );
}

/** A copy that shows only the named fields, and still verifies. */
export function disclose(receipt: Receipt, names: readonly string[]): Receipt {
  checkNames([receipt], names);
  const view = hideAllBut(receipt, (name) => names.includes(name));
  // The entries about the voters would say who voted.
  const keys = view.proof.keys?.filter(
    ({ header }) => header.kind === 'key' || names.includes('votes'),
  );
  return keys ? { ...view, proof: { ...view.proof, keys } } : view;
}

/**
 * The same for a packet or a dossier. An episode shows only the named fields, and any other entry
 * loses those of its personal fields that are not named. Files go with `attachments`.
 */
export function discloseBundle(bundle: Bundle, names: readonly string[]): Bundle {
  checkNames(bundle.receipts, names);
  const receipts = bundle.receipts.map((receipt) =>
    hideAllBut(
      receipt,
      (name) =>
        names.includes(name) || (receipt.header.kind !== 'episode' && !isPersonal()(name, '')),
    ),
  );
  const needed = new Set(receipts.flatMap(attachedHashes));
  const files = Object.entries(bundle.files).filter(([hash]) => needed.has(hash));
  return { ...bundle, receipts, files: Object.fromEntries(files) };
}
