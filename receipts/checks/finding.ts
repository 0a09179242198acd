import { CountersignError, messageOf } from '../../contracts/errors.js';

export type CheckStatus = 'pass' | 'fail' | 'not checked';

export interface Finding {
  status: CheckStatus;
  /** For people. It may quote the receipt, so escape it before showing it. */
  detail: string;
}

export function pass(detail: string): Finding {
  return { status: 'pass', detail };
}

export function fail(detail: string): Finding {
  return { status: 'fail', detail };
}

export function notChecked(detail: string): Finding {
  return { status: 'not checked', detail };
}

/** A check that throws has met something that it cannot read, which is a failure. */
export function attempt(check: () => Finding): Finding {
  try {
    return check();
  } catch (thrown) {
    const isExplained = thrown instanceof CountersignError;
    return fail(isExplained ? thrown.message : `A value cannot be read: ${messageOf(thrown)}.`);
  }
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
