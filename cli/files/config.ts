import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, relative, resolve } from 'node:path';
import { createJiti } from 'jiti';
import { CountersignError, messageOf } from '../../contracts/errors.js';
import type { Config } from '../../contracts/handlers.js';
import { isPlainObject } from '../../contracts/json.js';
import { checkConfig } from '../../worker/config.js';
import type { WorkerOptions } from '../../worker/create-worker.js';
import { inPackage, MANIFEST } from '../package.js';
import { CONFIG_NAMES } from './config-names.js';

export type Setup = Config & WorkerOptions;

function invalid(message: string, cause?: unknown): CountersignError {
  return new CountersignError('CONFIG_INVALID', message, { cause });
}

function locate(given: string | undefined): string {
  const found = (given === undefined ? CONFIG_NAMES : [given]).filter((name) => existsSync(name));
  const [file, rival] = found;
  if (rival) {
    throw invalid(
      `This folder has both ${file} and ${rival}. Remove one, or name one with --config.`,
    );
  }
  if (file === undefined) {
    const hint =
      'There is no countersign.config.ts here. Run "countersign init", or give --config.';
    throw invalid(given === undefined ? hint : `There is no file ${given}.`);
  }
  return file;
}

/** Where a project has no copy of this package, as in our image, its imports get the one that runs. */
function aliasesFor(file: string): Record<string, string> {
  try {
    createRequire(file).resolve('countersign');
    return {};
  } catch {
    const entries = Object.entries(MANIFEST.exports).map(([entry, path]) => {
      return [`countersign${entry.slice(1)}`, inPackage(path)] as const;
    });
    return Object.fromEntries(entries);
  }
}

/** Loads a configuration, in TypeScript or JavaScript. Its policy paths start at its own folder. */
export async function loadConfig(given?: string): Promise<Setup> {
  const name = locate(given);
  const file = resolve(name);
  const jiti = createJiti(file, { alias: aliasesFor(file), fsCache: false, interopDefault: false });
  const loaded = await jiti.import<{ default?: unknown }>(file).catch((error: unknown) => {
    const cause = messageOf(error)
      .replace(/\nRequire stack:.*/s, '')
      .replace(/\s+/g, ' ');
    throw invalid(`${name} cannot be loaded: ${cause}`, error);
  });
  const setup = loaded.default ?? loaded;
  if (!isPlainObject(setup) || !('policies' in setup)) {
    throw invalid(`${name} must have "export default defineConfig({ policies, decisions })".`);
  }
  const config = { ...setup } as unknown as Setup;
  checkConfig(config);
  const policies = [config.policies].flat().map((path) => {
    return path instanceof URL || isAbsolute(path)
      ? path
      : relative('.', resolve(dirname(file), path)) || '.';
  });
  return { ...config, policies };
}
