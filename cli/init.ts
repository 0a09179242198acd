import { existsSync } from 'node:fs';
import { cp, readdir, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { CountersignError } from '../contracts/errors.js';
import { CONFIG_NAMES } from './files/config-names.js';
import { inPackage } from './package.js';

const STARTER = inPackage('examples/starter');
const PACKS = inPackage('policies/packs');

const [CONFIG, ...OTHER_CONFIGS] = CONFIG_NAMES;

const PACK_CONFIG = `import { defineConfig } from 'countersign';

// The policy has "executor: caller", so it needs no handlers: your code acts once it is allowed.
export default defineConfig({ policies: './policies' });
`;

async function filesIn(source: string): Promise<string[]> {
  const names = (await readdir(source, { recursive: true })).sort();
  const isFile = await Promise.all(
    names.map(async (name) => (await stat(join(source, name))).isFile()),
  );
  // Trying the starter where it lies leaves state in hidden folders.
  return names.filter((name, index) => isFile[index] && !name.startsWith('.'));
}

async function findPack(name: string): Promise<string> {
  const packs = (await readdir(PACKS)).sort();
  if (!packs.includes(name)) {
    throw new CountersignError(
      'REQUEST_INVALID',
      `There is no pack "${name}". There are: ${packs.join(', ')}.`,
    );
  }
  return join(PACKS, name);
}

/** Copies the starter project or a pack, and gives its files. If any of them is there already, it writes none. */
export async function writeProject(folder: string, pack?: string): Promise<string[]> {
  const source = pack === undefined ? STARTER : await findPack(pack);
  const copied = await filesIn(source);
  const files = pack === undefined ? copied : [CONFIG, ...copied];
  const taken = [...files, ...OTHER_CONFIGS].filter((file) => existsSync(join(folder, file)));
  if (taken.length > 0) {
    const message = `Nothing was written, because the folder already has ${taken.join(', ')}.`;
    throw new CountersignError('FILE_INVALID', message);
  }
  for (const file of copied) {
    await cp(join(source, file), join(folder, file));
  }
  if (pack !== undefined) {
    await writeFile(join(folder, CONFIG), PACK_CONFIG);
  }
  return files.map((file) => join(folder, file));
}
