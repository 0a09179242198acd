import { messageOf } from '../contracts/errors.js';
import { native } from '../receipts/native.js';
import { portable, type Primitives } from '../receipts/primitives.js';

export interface CaseResult {
  name: string;
  /** What went wrong. Absent when the case passed. */
  failure?: string;
  /** Where we differ from the data on purpose: how, and why. */
  difference?: string;
}

/** Runs the cases that it finds under the data directory. */
export type Suite = (dataDirectory: string) => Promise<CaseResult[]>;

/** A case passes unless its body throws. */
export function runCase(name: string, body: () => void): CaseResult {
  try {
    body();
    return { name };
  } catch (thrown) {
    return { name, failure: messageOf(thrown) };
  }
}

/** Runs a case once on each implementation of the primitives. */
export function runOnBoth(name: string, body: (primitives: Primitives) => void): CaseResult[] {
  return Object.entries({ portable, native }).map(([label, primitives]) =>
    runCase(`${name} (${label})`, () => body(primitives)),
  );
}
