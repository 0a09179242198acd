import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/**
 * The files below a folder, as sorted relative paths, without hidden ones.
 * @param {string} folder
 * @param {string[]} skipped Names to leave out, directly under `folder`.
 * @returns {string[]}
 */
export function filesUnder(folder, skipped = []) {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !name.startsWith('.') && !skipped.includes(name))
    .flatMap((entry) =>
      entry.isDirectory()
        ? filesUnder(join(folder, entry.name)).map((file) => `${entry.name}/${file}`)
        : [entry.name],
    )
    .sort();
}

/**
 * SHA-256, in base64, over the name, length and content of each file.
 * @param {string} folder
 * @param {string[]} files
 * @returns {string}
 */
export function hashFiles(folder, files) {
  const hash = createHash('sha256');
  for (const file of files) {
    const content = readFileSync(join(folder, file));
    hash.update(`${file}\0${content.length}\0`).update(content);
  }
  return hash.digest('base64');
}
