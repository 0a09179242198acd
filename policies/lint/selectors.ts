import type { WrittenSelector } from '../../contracts/schemas/rules.js';
import { forType } from '../actions.js';
import type { Policy } from '../policy.js';
import { quote, suggest } from '../wording.js';
import { readCondition, valuesOf } from './conditions.js';
import type { Note } from './finding.js';
import { compileCover, declarationsMatching, readGlob } from './globs.js';
import type { Selecting } from './sites.js';
import { isNever, minutesIn, readWeek } from './week.js';

function lintWindows(written: WrittenSelector, subject: string, note: Note): void {
  for (const key of ['during', 'outside'] as const) {
    const window = written[key];
    if (window && minutesIn(window) === 0n) {
      const effect = key === 'during' ? `${subject} never applies` : 'it excludes no time';
      const { from = '00:00', until = '24:00', overnight } = window;
      note('WINDOW_NEVER_MATCHES', {
        path: [key],
        cause: `the window is empty, so ${effect}`,
        fix:
          from > until && overnight === false
            ? 'Remove "overnight: false" to let it cross midnight.'
            : 'Give it at least one day, and an end that differs from its start.',
      });
      return;
    }
  }
  if (isNever(readWeek(written))) {
    const what = written.during ? 'all of "during"' : 'the whole week';
    const cause = `"outside" takes in ${what}, so ${subject} never applies`;
    note('WINDOW_NEVER_MATCHES', { path: ['outside'], cause, fix: 'Narrow it, or remove it.' });
  }
}

function isProhibited(policy: Policy, glob: string): boolean {
  if (!policy.isProhibited) {
    return false;
  }
  const covers = compileCover([policy.document.prohibited].flat() as string[]);
  const types = declarationsMatching(policy, glob);
  return covers(readGlob(glob)) || (types.length > 0 && types.map(readGlob).every(covers));
}

/** Whether an action that the glob matches can get past the policy's declarations. */
export function canOccur(policy: Policy, glob: string): boolean {
  return declarationsMatching(policy, glob).length > 0 && !isProhibited(policy, glob);
}

function adviseOnType({ actions }: Policy, type: string): string {
  return suggest(type, Object.keys(actions), 'Declare it under actions, or remove it here.');
}

function lintTypes(policy: Policy, written: string | string[], note: Note): void {
  for (const [index, glob] of [written].flat().entries()) {
    const path = ['match', 'type', ...(Array.isArray(written) ? [index] : [])];
    if (isProhibited(policy, glob)) {
      const cause = `${quote(glob)} matches only prohibited actions, which are always denied`;
      note('TYPE_PROHIBITED', { path, cause, fix: 'Remove it here, or from prohibited.' });
    } else if (!canOccur(policy, glob)) {
      const cause = `${quote(glob)} matches no declared action`;
      note('TYPE_UNDECLARED', { path, cause, fix: adviseOnType(policy, glob) });
    }
  }
}

/** Finds what keeps a rule, a budget or a consequence from ever applying, taken by itself. */
export function lintSelector(
  { written, when }: Selecting,
  noun: string,
  policy: Policy | undefined,
  note: Note,
): void {
  const subject = `the ${noun} ${quote(written.id)}`;
  const condition = readCondition(when?.tree);
  lintWindows(written, subject, note);
  if (!condition) {
    note('CONDITION_NEVER_TRUE', {
      path: ['when'],
      cause: `the condition cannot be true, so ${subject} never applies`,
      fix: 'Check its comparisons, and whether && should be ||.',
    });
  }
  if (policy && written.match?.type !== undefined) {
    lintTypes(policy, written.match.type, note);
  }
  for (const type of condition ? valuesOf(condition, 'action.type') : []) {
    if (policy && typeof type === 'string' && !forType(policy.actions, type)) {
      const cause = `${quote(type)} is not a declared action`;
      note('TYPE_UNDECLARED', { path: ['when'], cause, fix: adviseOnType(policy, type) });
    }
  }
}
