import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { RuntimeManifest } from '../activities/services.js';

/** What the build leaves beside the compiled code. */

function builtFile(name: string): string {
  return createRequire(import.meta.url).resolve(`#build/${name}`);
}

/** Bundling takes seconds, so it is done once, at build time. */
export function workflowBundle({ isEncrypted = false } = {}): { codePath: string } {
  return { codePath: builtFile(isEncrypted ? 'workflows-encrypted.js' : 'workflows.js') };
}

/** The version and the hash of this code, as receipts record them. */
export function runtimeManifest(): RuntimeManifest {
  return JSON.parse(readFileSync(builtFile('runtime.json'), 'utf8')) as RuntimeManifest;
}
