import type { Report } from '../../insights/verify-document.js';
import type { LogVerification } from '../../receipts/audit/report.js';
import { quote } from '../../receipts/json-text.js';

const MAX_NAMES_SHOWN = 50;

function checkLines(checks: { name: string; status: string; detail: string }[]): string[] {
  return checks.map(
    ({ name, status, detail }) => `${name.padEnd(13)}${status.padEnd(13)}${detail}`,
  );
}

export function describeVerification({
  kind,
  valid,
  checks,
  withheld = [],
  notes,
}: Report): string[] {
  const names = withheld.slice(0, MAX_NAMES_SHOWN).map(quote).join(', ');
  const more = withheld.length > MAX_NAMES_SHOWN ? ', and more' : '';
  return [
    ...checkLines(checks),
    '',
    ...(withheld.length > 0 ? [`Withheld: ${names}${more}.`] : []),
    ...notes,
    `The ${kind} is ${valid ? '' : 'NOT '}valid.`,
  ];
}

export function describeAudit({ checks, notes, failure }: LogVerification): string[] {
  return [
    ...checkLines(checks),
    '',
    ...notes,
    failure ? `The log is NOT valid. ${failure.detail}` : 'The log is valid.',
  ];
}
