import { CountersignError, messageOf } from '../../contracts/errors.js';
import { ApiRefusal } from '../api.js';
import { EXIT } from '../exit-codes.js';
import { printable } from './printable.js';

export interface OutputFlags {
  json?: boolean;
}

export function wantsJson({ json }: OutputFlags): boolean {
  return json ?? !process.stdout.isTTY;
}

/** Prints one line of JSON, or else the lines that `describe` makes for a person. */
export function print<Value>(
  flags: OutputFlags,
  value: Value,
  describe: (value: Value) => string[],
): void {
  const lines = wantsJson(flags) ? [JSON.stringify(value)] : describe(value);
  console.log(lines.map(printable).join('\n'));
}

/** For what is JSON whoever reads it, such as a receipt. */
export function printIndented(flags: OutputFlags, value: unknown): void {
  print(flags, value, () => JSON.stringify(value, undefined, 2).split('\n'));
}

/** For progress and hints. Standard output stays for the result. */
export function say(line: string): void {
  console.error(printable(line));
}

/** Says why a command failed, and gives its exit code. */
export function reportFailure(thrown: unknown): number {
  const code =
    thrown instanceof CountersignError || thrown instanceof ApiRefusal ? thrown.code : undefined;
  const isAboutPolicies = code === 'POLICY_INVALID' || code === 'HANDLER_MISSING';
  // Only a list of policy problems has line breaks of its own.
  const lines = isAboutPolicies ? messageOf(thrown).split('\n') : [messageOf(thrown)];
  lines.forEach((line) => say(`error: ${line}`));
  return isAboutPolicies ? EXIT.no : EXIT.wrongCall;
}
