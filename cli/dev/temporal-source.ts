import { chmod } from 'node:fs/promises';
import { join } from 'node:path';
import { addToCache, cacheFolder } from './cache.js';
import { flush } from './private-file.js';

export const TEMPORAL_VERSION = '1.9.1';

export interface Search {
  env: NodeJS.ProcessEnv;
  say: (line: string) => void;
}

/** One place to get the Temporal CLI. It has none (undefined), or fails with the reason. */
export interface TemporalSource {
  name: string;
  find(search: Search): Promise<string | undefined>;
}

export async function cachedTemporalPath(env: NodeJS.ProcessEnv): Promise<string> {
  return join(await cacheFolder(env), `temporal-${TEMPORAL_VERSION}-${process.arch}`);
}

/** Caches the binary that `fetchInto` leaves in a workspace, and returns its lasting path. */
export async function cacheTemporal(
  env: NodeJS.ProcessEnv,
  fetchInto: (workspace: string) => Promise<string>,
): Promise<string> {
  const target = await cachedTemporalPath(env);
  await addToCache(target, async (workspace) => {
    const binary = await fetchInto(workspace);
    await chmod(binary, 0o755);
    await flush(binary);
    return binary;
  });
  return target;
}
