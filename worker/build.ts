import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { RuntimeManifest } from '../activities/services.js';

/** What the build leaves beside the compiled code. */

export function builtFile(name: string): string {
  return join(dirname(createRequire(import.meta.url).resolve('#build/runtime.json')), name);
}

/** Bundling takes seconds, so it is done once, at build time. */
export function workflowBundle({ isEncrypted = false } = {}): { codePath: string } {
  return { codePath: builtFile(isEncrypted ? 'workflows-encrypted.js' : 'workflows.js') };
}

/** The version and the hash of this code, as receipts record them. */
export function runtimeManifest(): RuntimeManifest {
  return JSON.parse(readFileSync(builtFile('runtime.json'), 'utf8')) as RuntimeManifest;
}
