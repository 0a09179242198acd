import type { Policy } from '../policy.js';
import type { Signatures } from './calls.js';
import { Checker } from './checker.js';
import type { Note } from './finding.js';
import type { Site } from './sites.js';
import { demand, type Complain } from './typed.js';
import { variablesOf } from './variables.js';

/** `policy` is the decision on whose requests the expressions run, where there is just one. */
export function lintExpressions(
  sites: Site[],
  policy: Policy | undefined,
  signatures: Signatures,
  note: Note,
): void {
  const variablesUnder = variablesOf(policy);
  for (const { expression, path, gives, match } of sites) {
    const told = new Set<string>();
    const complain: Complain = (code, offset, cause, fix) => {
      if (!told.has(cause)) {
        told.add(cause);
        note(code, { path, offset, cause, fix });
      }
    };
    const { tree } = expression;
    const result = new Checker(tree, signatures, complain).check(tree, variablesUnder(match));
    if (gives) {
      demand(result, gives, complain);
    }
  }
}
