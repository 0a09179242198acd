import type { Reason } from '../../contracts/reasons.js';
import type { TrialResult } from '../offline.js';
import type { Expectation } from './schema.js';

function describeReasons(reasons: Reason[]): string {
  const described = reasons.map(
    ({ code, rule, message }) => `${code}${rule === undefined ? '' : ` (${rule})`}: ${message}`,
  );
  return described.join('; ') || 'none';
}

function describeSet(members: string[]): string {
  return JSON.stringify([...new Set(members)].sort());
}

function compareText(what: string, expected: string | undefined, actual: string): string[] {
  return expected === undefined || expected === actual
    ? []
    : [`Expected the ${what} ${expected}, and got ${actual}.`];
}

function compareSets(
  what: string,
  expected: string[] | undefined,
  actual: string[] = [],
): string[] {
  return compareText(what, expected && describeSet(expected), describeSet(actual));
}

/** One sentence for each unmet expectation. The first also gives the gate's reasons. */
export function findFailures(expected: Expectation, result: TrialResult): string[] {
  const codes: string[] = result.reasons.map(({ code }) => code);
  // Otherwise a misspelt decision would pass every case that expects a denial.
  if (codes.includes('NO_POLICY') && !expected.reasons?.includes('NO_POLICY')) {
    return [`Expected a policy to judge the request. Reasons: ${describeReasons(result.reasons)}`];
  }

  const [first, ...others] = [
    ...compareText('verdict', expected.verdict, result.verdict),
    ...compareSets('rules', expected.rules, result.rules),
    ...(expected.reasons ?? [])
      .filter((code) => !codes.includes(code))
      .map((code) => `Expected ${code} among the reasons, and got ${describeSet(codes)}.`),
    ...compareText('risk', expected.risk === null ? 'none' : expected.risk, result.risk ?? 'none'),
    ...compareSets('labels', expected.labels, result.words?.labels),
    ...compareSets('roles', expected.roles, result.approval?.roles),
  ];
  return first === undefined
    ? []
    : [`${first} Reasons: ${describeReasons(result.reasons)}`, ...others];
}
