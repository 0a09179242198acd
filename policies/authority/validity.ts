import type { Validity } from '../../contracts/schemas/authority.js';
import type { Grant } from '../documents.js';
import type { Path, Report } from '../flaw.js';
import type { Holding } from '../library.js';

export function checkWindow(
  from: number | undefined,
  until: number | undefined,
  path: Path,
  report: Report,
): void {
  if (from !== undefined && until !== undefined && until <= from) {
    report({
      path,
      cause: 'the window ends before it begins',
      fix: 'Correct one of its two times.',
    });
  }
}

export function isValidAt(
  { validFrom = -Infinity, validUntil = Infinity }: Validity,
  now: number,
): boolean {
  return validFrom <= now && now < validUntil;
}

export function isInForce({ compiled, standing }: Holding<Grant>, now: number): boolean {
  return (
    standing === undefined && (compiled.state ?? 'active') === 'active' && isValidAt(compiled, now)
  );
}
