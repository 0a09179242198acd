import { readdir, rm } from 'node:fs/promises';
import { z } from 'zod';
import { writePrivateFile } from './private-file.js';
import { identifySelf, isRunning, processIdentity } from './process-identity.js';
import { readJson } from './process-records.js';
import { createStateFolder, DEFAULT_STATE_DIR, eraseState, stateFolder } from './state-folder.js';

/** How the commands find the `countersign dev` of the current folder, wherever it keeps its state. */

export const DEV_PRINCIPALS = ['admin', 'requester', 'approver1', 'approver2'] as const;
export type DevPrincipal = (typeof DEV_PRINCIPALS)[number];

const apiFile = z.object({
  api: z.string(),
  /** Where it keeps its state. */
  dir: z.string(),
  tokens: z.record(z.enum(DEV_PRINCIPALS), z.string()),
  owner: processIdentity,
});
export type DevApi = Omit<z.infer<typeof apiFile>, 'owner'>;

export async function findDevApi(place = DEFAULT_STATE_DIR): Promise<DevApi | undefined> {
  const content = await readJson(stateFolder(place).api, apiFile);
  return content && isRunning(content.owner) ? content : undefined;
}

/** Gives the function that takes the file away again. */
export async function publishDevApi(
  dev: DevApi,
  place = DEFAULT_STATE_DIR,
): Promise<() => Promise<void>> {
  const folder = stateFolder(place);
  await createStateFolder(folder);
  await writePrivateFile(
    folder.api,
    `${JSON.stringify({ ...dev, owner: identifySelf() }, undefined, 2)}\n`,
  );

  return async () => {
    if ((await findDevApi(place))?.api !== dev.api) {
      return;
    }
    await rm(folder.api, { force: true });
    // With the state kept elsewhere, all that is left is the empty frame of the folder.
    const [names, running] = await Promise.all([readdir(folder.root), readdir(folder.running)]);
    if (names.length <= 2 && running.length === 0 && names.includes('.gitignore')) {
      await eraseState(folder);
    }
  };
}
