// Finds a Chromium on this machine. As a program it prints the path, or exits 1.
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome-stable', 'google-chrome'];
const ON_MACOS = ['Chromium', 'Google Chrome'].map(
  (name) => `/Applications/${name}.app/Contents/MacOS/${name}`,
);

export const NO_CHROMIUM =
  'No Chromium was found. Install one, name it in COUNTERSIGN_CHROMIUM, or run: npx playwright-core install chromium';

/** @param {string} file */
function isProgram(file) {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** @returns {string | undefined} */
export function findChromium() {
  const { COUNTERSIGN_CHROMIUM: named, PATH = '' } = process.env;
  if (named && !isProgram(named)) {
    throw new Error(`COUNTERSIGN_CHROMIUM names ${named}, which is not a program.`);
  }
  const onPath = NAMES.flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name)));
  return named || [chromium.executablePath(), ...onPath, ...ON_MACOS].find(isProgram);
}

/** It can reach loopback and nothing else. */
export function launchChromium(executablePath = findChromium()) {
  if (executablePath === undefined) {
    throw new Error(NO_CHROMIUM);
  }
  const rules = 'MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost';
  return chromium.launch({
    executablePath,
    args: [`--host-resolver-rules=${rules}`, '--no-proxy-server', '--disable-quic'],
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const found = findChromium();
  console.log(found ?? NO_CHROMIUM);
  process.exitCode = found ? 0 : 1;
}
