import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { z } from 'zod';
import { CountersignError, messageOf } from '../contracts/errors.js';
import type { ExternalSigner } from '../contracts/schemas/keys.js';
import { identifier, parseOrRefuse } from '../contracts/schemas/fields.js';

const signersSchema = z.array(
  z.object({
    publicKey: z.string(),
    tenant: identifier.optional(),
    sign: z.custom((value) => typeof value === 'function', 'must be a function'),
  }),
);

async function importSigners(file: string): Promise<unknown> {
  try {
    return ((await import(pathToFileURL(resolve(file)).href)) as { default?: unknown }).default;
  } catch (cause) {
    const message = `COUNTERSIGN_SIGNERS names ${file}, which cannot be loaded: ${messageOf(cause)}`;
    throw new CountersignError('CONFIG_INVALID', message, { cause });
  }
}

/** Those that were given, or else the default export of the module that the environment names. */
export async function loadSigners(
  given: ExternalSigner[] | undefined,
  { COUNTERSIGN_SIGNERS: file }: NodeJS.ProcessEnv,
): Promise<ExternalSigner[]> {
  const signers = given ?? (file ? await importSigners(file) : []);
  parseOrRefuse(signersSchema, signers, 'The list of signers', 'CONFIG_INVALID');
  // Not the parsed copies, since `sign` may be a method of a class.
  return signers as ExternalSigner[];
}
