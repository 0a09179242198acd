// Installs and builds whatever is missing or out of date. It uses nothing that needs installing.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { filesUnder, hashFiles, ROOT } from './files.js';

const NOT_SOURCE = ['node_modules', 'dist', 'test', 'docs', 'surface'];

/**
 * Runs a command unless it has already succeeded on these inputs.
 * @param {string} doing
 * @param {string} stamp
 * @param {string[]} inputs
 * @param {string} command
 */
function unlessCurrent(doing, stamp, inputs, command) {
  const stampFile = join(ROOT, stamp);
  const hash = hashFiles(ROOT, inputs);
  if (existsSync(stampFile) && readFileSync(stampFile, 'utf8') === hash) {
    return;
  }
  console.error(`${doing}…`);
  // Standard output stays clean for the command that follows.
  const { status } = spawnSync(command, { cwd: ROOT, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) {
    console.error(`"${command}" failed.`);
    process.exit(1);
  }
  writeFileSync(stampFile, hash);
}

// No dependency needs its install script, and the compiler is needed even with NODE_ENV=production.
const INSTALL = 'npm ci --dry-run=false --include=dev --ignore-scripts --no-audit --no-fund';
// As `prepare`, this runs right after npm's own install, such as that of a git dependency.
const isInstalled =
  process.argv.includes('--keep-installed') && existsSync(join(ROOT, 'node_modules/typescript'));
if (!isInstalled) {
  unlessCurrent(
    'Installing dependencies',
    'node_modules/.installed',
    ['package-lock.json'],
    INSTALL,
  );
}

const sources = filesUnder(ROOT, NOT_SOURCE).filter((file) =>
  /\.(tsx?|js|sql|json|css|svg)$/.test(file),
);
unlessCurrent('Building', 'dist/.built', sources, `"${process.execPath}" scripts/build.js`);
