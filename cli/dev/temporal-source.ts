import { existsSync } from 'node:fs';
import { chmod } from 'node:fs/promises';
import { delimiter, isAbsolute, join } from 'node:path';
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

export function findOnPath(program: string, env: NodeJS.ProcessEnv): string | undefined {
  const folders = (env.PATH ?? '').split(delimiter).filter((folder) => isAbsolute(folder));
  return folders.map((folder) => join(folder, program)).find(existsSync);
}

export async function cachedTemporalPath(
  env: NodeJS.ProcessEnv,
  version = TEMPORAL_VERSION,
): Promise<string> {
  return join(await cacheFolder(env), `temporal-${version}-${process.arch}`);
}

/** Caches the binary that `fetchInto` leaves in a workspace, and returns its lasting path. */
export async function cacheTemporal(
  env: NodeJS.ProcessEnv,
  fetchInto: (workspace: string) => Promise<string>,
  version = TEMPORAL_VERSION,
): Promise<string> {
  const target = await cachedTemporalPath(env, version);
  await addToCache(target, async (workspace) => {
    const binary = await fetchInto(workspace);
    await chmod(binary, 0o755);
    await flush(binary);
    return binary;
  });
  return target;
}
