import { CountersignError, messageOf } from '../../contracts/errors.js';

export function stackFailed(message: string, cause?: unknown): CountersignError {
  return new CountersignError('STACK_FAILED', message.replace(/\s*\n\s*/g, ' '), { cause });
}

/** Gives a system error, such as a folder that cannot be written, the form of our own faults. */
export function asStackFailure(thrown: unknown, doing: string): CountersignError {
  if (thrown instanceof CountersignError) {
    return thrown;
  }
  return stackFailed(`Could not ${doing}: ${messageOf(thrown)}`, thrown);
}

export function hasCode(thrown: unknown, ...codes: string[]): boolean {
  return thrown instanceof Error && 'code' in thrown && codes.includes(String(thrown.code));
}

const KEPT_START = 80;
const KEPT_END = 220;

/** Go wraps an error in a long chain of others, and the root cause comes last. */
function shorten(line: string): string {
  if (line.length <= KEPT_START + KEPT_END) {
    return line;
  }
  return `${line.slice(0, KEPT_START)} ... ${line.slice(-KEPT_END)}`;
}

/** The line of a failed program's output that best explains the failure. */
export function causeIn(output: string): string | undefined {
  const lines = output
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '');
  const cause =
    lines.find((line) => /\b(fatal|panic):|^error:/i.test(line)) ??
    lines.findLast((line) => /\berror\b/i.test(line)) ??
    lines.at(-1);
  return cause && shorten(cause).replace(/\.$/, '');
}
