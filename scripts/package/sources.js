// The two things that the package is installed from. Each function gives what "npm install" takes.
import { cpSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT } from '../files.js';
import { run } from './commands.js';

const NOT_COMMITTED = ['.git', '.env', '.countersign', 'node_modules', 'dist'];
const GIT_SETTINGS = ['user.name=check', 'user.email=check@example.com', 'commit.gpgsign=false'];

/**
 * @param {string} folder
 * @returns {string}
 */
export function makeTarball(folder) {
  /** @type {[{ filename: string }]} */
  const [{ filename }] = JSON.parse(
    run(ROOT, 'npm', ['pack', '--json', '--pack-destination', folder]),
  );
  return join(folder, filename);
}

/**
 * Commits a copy of the files, because the checkout may be shallow, detached or no repository.
 * @param {string} folder
 * @returns {string}
 */
export function makeRepository(folder) {
  const repository = join(folder, 'repository');
  cpSync(ROOT, repository, {
    recursive: true,
    filter: (path) => path === ROOT || !NOT_COMMITTED.includes(basename(path)),
  });
  const settings = GIT_SETTINGS.flatMap((setting) => ['-c', setting]);
  run(repository, 'git', ['init']);
  run(repository, 'git', ['add', '--all']);
  run(repository, 'git', [...settings, 'commit', '--message', 'Copy the checkout']);
  return `git+${pathToFileURL(repository).href}`;
}
