// Runs commands for the package check, as someone who has only installed the package would.
import { spawnSync } from 'node:child_process';

/** These would lead a command to a real system, or back to the checkout. */
const NOT_INHERITED =
  /^(COUNTERSIGN_(?!TEMPORAL_BIN$)|TEMPORAL_|OTEL_|DATABASE_URL$|SHOP_DIR$|NODE_PATH$|GIT_(DIR|WORK_TREE|INDEX_FILE)$)/;

/** It only ends a command that hangs. */
export const TIMEOUT_MS = 15 * 60 * 1000;

export const USER_ENV = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name)),
);

/**
 * Gives the standard output of a command that must succeed.
 * @param {string} cwd
 * @param {string} file
 * @param {string[]} args
 * @returns {string}
 */
export function run(cwd, file, args) {
  const { status, stdout, stderr, error } = spawnSync(file, args, {
    cwd,
    env: USER_ENV,
    encoding: 'utf8',
    timeout: TIMEOUT_MS,
  });
  if (status !== 0) {
    throw new Error(`"${file} ${args.join(' ')}" failed.\n${error ?? stdout + stderr}`);
  }
  return stdout;
}
