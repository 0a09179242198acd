// Holds the exports, the commands and the routes against the reports in surface/.
// --write brings the reports up to date, and refuses to if that would hide a breaking change.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT } from '../files.js';
import { findBreaks } from './breaks.js';
import { commandFacts } from './commands.js';
import { exportFacts } from './exports.js';
import { routeFacts } from './routes.js';

/** @param {string} file */
const built = (file) => import(pathToFileURL(join(ROOT, 'dist', file)).href);
/** @param {string[]} facts */
const asLines = (facts) => `${[...new Set(facts)].sort().join('\n')}\n`;
/** @param {string} text */
const linesOf = (text) => text.trim().split('\n');

const { createProgram } = await built('cli/program.js');
const { openApiDocument } = await built('server/openapi/document.js');

/** @type {[file: string, text: string, factsOf: (text: string) => string[]][]} */
const REPORTS = [
  ['exports.txt', asLines(exportFacts()), linesOf],
  ['commands.txt', asLines(commandFacts(createProgram())), linesOf],
  [
    'openapi.json',
    `${JSON.stringify(openApiDocument(''), undefined, 1)}\n`,
    (text) => routeFacts(JSON.parse(text)),
  ],
];

for (const [name, text, factsOf] of REPORTS) {
  const file = join(ROOT, 'surface', name);
  const committed = existsSync(file) ? readFileSync(file, 'utf8') : undefined;
  const breaks = committed === undefined ? [] : findBreaks(factsOf(committed), factsOf(text));
  if (breaks.length > 0) {
    console.error(
      `A program written against surface/${name} could break:\n${[...new Set(breaks)].join('\n')}`,
    );
    process.exitCode = 1;
  } else if (process.argv.includes('--write')) {
    writeFileSync(file, text);
  } else if (text !== committed) {
    console.error(`surface/${name} lacks what was added. Run: npm run surface`);
    process.exitCode = 1;
  }
}
