import { existsSync } from 'node:fs';
import { cp, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { CountersignError } from '../contracts/errors.js';
import { inPackage } from './package.js';

const STARTER = inPackage('examples/starter');

const OTHER_CONFIGS = ['countersign.config.js', 'countersign.config.mjs'];

async function starterFiles(): Promise<string[]> {
  const names = (await readdir(STARTER, { recursive: true })).sort();
  const isFile = await Promise.all(
    names.map(async (name) => (await stat(join(STARTER, name))).isFile()),
  );
  // Trying the starter where it lies leaves state in hidden folders.
  return names.filter((name, index) => isFile[index] && !name.startsWith('.'));
}

/** Copies the starter project, and gives its files. If any of them is there already, it writes none. */
export async function writeStarter(folder: string): Promise<string[]> {
  const files = await starterFiles();
  const taken = [...files, ...OTHER_CONFIGS].filter((file) => existsSync(join(folder, file)));
  if (taken.length > 0) {
    const message = `Nothing was written, because the folder already has ${taken.join(', ')}.`;
    throw new CountersignError('FILE_INVALID', message);
  }
  for (const file of files) {
    await cp(join(STARTER, file), join(folder, file));
  }
  return files.map((file) => join(folder, file));
}
