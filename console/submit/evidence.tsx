import { sha256 } from '@noble/hashes/sha2.js';
import type { ReactNode } from 'react';
import { FORM_LIMITS } from '../../contracts/form.js';
import type { Slot, Submission } from '../../contracts/schemas/form.js';
import { toHex } from '../../receipts/bytes.js';
import { Field } from '../parts/field.js';
import { FileDrop } from '../parts/file-drop.js';
import { size, words } from '../parts/format.js';
import { Label } from './controls.js';

type Item = NonNullable<Submission['evidence']>[number];
export type Given = File | string | undefined;

const CHUNK_BYTES = 2 ** 20;

/** Piece by piece, so that a phone can hash a large file. The file goes nowhere. */
async function hashOf(file: File): Promise<string> {
  const hash = sha256.create();
  for (let from = 0; from < file.size; from += CHUNK_BYTES) {
    hash.update(new Uint8Array(await file.slice(from, from + CHUNK_BYTES).arrayBuffer()));
  }
  return toHex(hash.digest());
}

/** Throws words for the submitter. */
export async function readEvidence(
  { name, type, required }: Slot,
  given: Given,
): Promise<Item | undefined> {
  if (!(given instanceof File)) {
    const text = given?.trim();
    if (!text && required) {
      throw new Error('This is required.');
    }
    return text
      ? { name, ...(type === 'receipt' ? { receipt: text } : { data: text }) }
      : undefined;
  }
  if (given.size === 0 || given.size > FORM_LIMITS.documentBytes) {
    throw new Error(
      given.size === 0
        ? 'The file is empty.'
        : `The file is larger than ${size(FORM_LIMITS.documentBytes)}.`,
    );
  }
  const digest = await hashOf(given).catch((cause: unknown) => {
    throw new Error('The file cannot be read. Choose it again.', { cause });
  });
  return { name, sha256: digest, fileName: given.name, bytes: given.size };
}

interface EvidenceProps {
  slot: Slot;
  given: Given;
  fault: string;
  onChange: (given: Given) => void;
}

export function EvidenceControl({
  slot: { name, type, required },
  given,
  fault,
  onChange,
}: EvidenceProps): ReactNode {
  const label = <Label text={words(name)} isRequired={required} />;
  if (type === 'document') {
    const hint =
      'The file stays on your device. Only its name, its size and its SHA-256 fingerprint are sent, so keep it.';
    return <FileDrop {...{ label, hint, fault, onChange }} file={given as File | undefined} />;
  }
  return (
    <Field
      {...{ label, fault }}
      hint={type === 'receipt' && 'The id of an earlier request. It begins with ep_.'}
    >
      {(control) => (
        <input
          {...control}
          aria-required={required}
          value={(given as string | undefined) ?? ''}
          onChange={({ target }) => onChange(target.value)}
        />
      )}
    </Field>
  );
}
