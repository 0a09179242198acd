import { z } from 'zod';
import { writePrivateFile } from './private-file.js';
import { identifySelf, isRunning, processIdentity } from './process-identity.js';
import { readJson } from './process-records.js';
import { stateFolder, type StateFolder } from './state-folder.js';

export interface StackAddresses {
  /** As host:port. */
  temporal: string;
  temporalUi?: string;
  /** A postgres:// URL, with its password. */
  database: string;
}

const addressFile = z.object({
  temporal: z.string(),
  temporalUi: z.string().optional(),
  database: z.string(),
  owner: processIdentity,
});

export function publishAddresses(folder: StateFolder, addresses: StackAddresses): Promise<void> {
  const content: z.infer<typeof addressFile> = { ...addresses, owner: identifySelf() };
  return writePrivateFile(folder.addresses, `${JSON.stringify(content, undefined, 2)}\n`);
}

/** The addresses of the stack that runs on `dir`, if any. A killed one's file is ignored. */
export async function findRunningStack(dir: string): Promise<StackAddresses | undefined> {
  const content = await readJson(stateFolder(dir).addresses, addressFile);
  if (!content) {
    return undefined;
  }
  const { owner, ...addresses } = content;
  return isRunning(owner) ? addresses : undefined;
}
