import { quote } from '../../wording.js';
import { looksLikeNumber, NUMBER_FIX, unlessEmpty, type Native } from '../draft.js';
import type { Dossier } from './dossier.js';
import type { Obstacle } from './obstacles.js';

const LIMITS_PATH = ['decision_boundary', 'impact_limits'];

/** The names of limits are free, and a number is taken for a maximum. */
const NAMES_A_MINIMUM = /(^|_)min(imum)?(_|$)/i;

/** The record's data classes, cut down to those of its boundary. */
function toDataClasses({ record, boundary }: Dossier, obstacles: Obstacle[]): string[] | undefined {
  const admitted = boundary?.value.data_boundary ?? [];
  if (boundary === undefined || admitted.length === 0) {
    return undefined;
  }
  const own = record.value.decision_boundary.impact_limits?.data_class;
  const wanted = [own ?? admitted].flat().map(String);
  const shared = wanted.filter((name) =>
    admitted.some((each) => each.toLowerCase() === name.toLowerCase()),
  );
  const path = [...LIMITS_PATH, 'data_class'];
  const cause = `data_class goes beyond the data_boundary of ${quote(boundary.value.sb_id)}`;
  if (shared.length === 0) {
    obstacles.push({ part: record, path, cause });
    return undefined;
  }
  if (shared.length < wanted.length) {
    record.warn(path, cause, 'Only the classes that both list are kept.');
  }
  return shared;
}

export function toInputLimits(
  dossier: Dossier,
  obstacles: Obstacle[],
): Native<'Mandate'>['inputLimits'] {
  const { record } = dossier;
  const classes = toDataClasses(dossier, obstacles);
  const limits = { ...record.value.decision_boundary.impact_limits };
  if (classes) {
    limits.data_class = classes;
  }
  const inputLimits = Object.entries(limits).map(([field, limit]) => {
    const path = [...LIMITS_PATH, field];
    if (typeof limit === 'string' && looksLikeNumber(limit)) {
      record.refuse(path, `the impact limit ${quote(field)} is text`, NUMBER_FIX);
    }
    if (typeof limit === 'number' && NAMES_A_MINIMUM.test(field)) {
      const cause = `the impact limit ${quote(field)} reads as a minimum, which a mandate cannot state`;
      record.refuse(path, cause, 'Remove it, and add a trigger with a "when" to the mandate.');
    }
    return typeof limit === 'number' ? { field, max: limit } : { field, oneOf: [limit].flat() };
  });
  return unlessEmpty(inputLimits);
}
