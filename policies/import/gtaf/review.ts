import { ownMember } from '../../../contracts/json.js';
import { quote } from '../../wording.js';
import type { Part } from '../part.js';
import { earliest } from '../time.js';
import type { Dossier } from './dossier.js';
import type { Artifact } from './schema.js';

const CYCLE_MONTHS = { MONTHLY: 1, QUARTERLY: 3, SEMI_ANNUAL: 6, ANNUAL: 12, YEARLY: 12 };

/** The 31st becomes the last day of a shorter month. */
function addMonths(time: string, months: number): string {
  const date = new Date(time);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + months);
  if (date.getUTCDate() !== day) {
    date.setUTCDate(0);
  }
  return date.toISOString().replace('.000', '');
}

function dueOf(part: Part<Artifact>, key: string, cycle: string | undefined): string | undefined {
  if (cycle === undefined) {
    return undefined;
  }
  const months = ownMember(CYCLE_MONTHS, cycle.toUpperCase());
  const start = part.value.valid_from;
  if (months !== undefined && start !== undefined) {
    return addMonths(start, months);
  }
  const cycles = Object.keys(CYCLE_MONTHS).join(', ');
  const fix = `Set the mandate's reviewDue, or give valid_from and one of: ${cycles}.`;
  part.warn([key], `no date follows from the ${key} ${quote(cycle)}`, fix);
  return undefined;
}

/** One cycle after the record or its binding became valid, whichever comes first. */
export function findReviewDue({ record, binding }: Dossier): string | undefined {
  return earliest([
    dueOf(record, 'review_cycle', record.value.review_cycle),
    binding && dueOf(binding, 'validity_review_cycle', binding.value.validity_review_cycle),
  ]);
}
